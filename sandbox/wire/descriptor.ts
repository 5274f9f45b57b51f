import { readSync, writeSync } from "node:fs";
import type { Socket } from "node:net";

/** The other end is gone. */
export const CLOSED = -1;

/** A socket's non-blocking file descriptor. Node has no public way to read a socket without its event loop. */
export function descriptorOf(socket: Socket): number {
  return (socket as unknown as { _handle?: { fd?: number } })._handle?.fd ?? CLOSED;
}

function transfer(reading: boolean, fd: number, buffer: Buffer, offset: number, length: number): number {
  // "Try again" arrives as an exception, and most of its cost is the stack trace.
  const { stackTraceLimit } = Error;
  Reflect.set(Error, "stackTraceLimit", 0);
  try {
    return reading
      ? readSync(fd, buffer, offset, length, null) || CLOSED
      : writeSync(fd, buffer, offset, length);
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    return code === "EAGAIN" || code === "EINTR" ? 0 : CLOSED;
  } finally {
    Reflect.set(Error, "stackTraceLimit", stackTraceLimit);
  }
}

/** Reads what is there without waiting. Returns the count, which may be 0, or CLOSED. */
export function readNow(fd: number, buffer: Buffer, offset: number): number {
  return transfer(true, fd, buffer, offset, buffer.length - offset);
}

/** Writes what fits without waiting. Returns the count, which may be 0, or CLOSED. */
export function writeNow(fd: number, buffer: Buffer, offset: number, length: number): number {
  return transfer(false, fd, buffer, offset, length);
}

const never = new Int32Array(new SharedArrayBuffer(4));

export function nap(ms: number): void {
  Atomics.wait(never, 0, 0, ms);
}
