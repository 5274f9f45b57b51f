import { readSync, writeSync } from "node:fs";
import type { Socket } from "node:net";
import type { Poll } from "./koffi.ts";
import { CHUNK, CLOSED, type Line } from "./line.ts";

/** A socket's non-blocking file descriptor. Node has no public way to read a socket without its event loop. */
export function descriptorOf(socket: Socket): number {
  return (socket as unknown as { _handle?: { fd?: number } })._handle?.fd ?? CLOSED;
}

/** A socket that reads into one buffer again and again. Its `data` events come with a length. */
export function reusingSocket(options: object): Socket {
  const buffer = Buffer.allocUnsafeSlow(CHUNK);
  const onread = { buffer, callback: (length: number) => socket.emit("data", buffer, length) };
  const socket: Socket = new (process.getBuiltinModule("node:net").Socket)({ ...options, onread } as object);
  return socket;
}

function transfer(reading: boolean, fd: number, buffer: Buffer, offset: number, length: number): number {
  try {
    return reading
      ? readSync(fd, buffer, offset, length, null) || CLOSED
      : writeSync(fd, buffer, offset, length);
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    return code === "EAGAIN" || code === "EINTR" ? 0 : CLOSED;
  }
}

/** For one that may well get "try again". That arrives as an exception, and most of its cost is the stack trace. */
function tryTransfer(...args: Parameters<typeof transfer>): number {
  const { stackTraceLimit } = Error;
  Reflect.set(Error, "stackTraceLimit", 0);
  try {
    return transfer(...args);
  } finally {
    Reflect.set(Error, "stackTraceLimit", stackTraceLimit);
  }
}

const never = new Int32Array(new SharedArrayBuffer(4));

export function nap(ms: number): void {
  Atomics.wait(never, 0, 0, ms);
}

/** A line over a socket whose descriptor never blocks, so a caller that waits keeps its own deadline. */
export class SocketLine implements Line {
  readonly nap = nap;
  watch?: (isWriting: boolean, ms: number) => boolean;
  private readonly socket: Socket;
  private readonly fd: number;
  /** The last `watch` found something, and the last write was taken whole. */
  private hasNews = false;
  private hasRoom = true;

  constructor(socket: Socket, fd: number = descriptorOf(socket)) {
    this.socket = socket;
    this.fd = fd;
  }

  watchWith(poll: Poll): void {
    this.watch = (isWriting, ms) => (this.hasNews = this.socket.destroyed || poll(this.fd, isWriting, ms));
  }

  listen(onData: (chunk: Buffer, length: number) => void, onClose: () => void): void {
    this.socket.on("data", (chunk: Buffer, length = chunk.length) => onData(chunk, length));
    this.socket.on("error", onClose).on("close", onClose);
  }

  read(buffer: Buffer, offset: number): number {
    // Whatever the stream has buffered comes before what is still in the pipe.
    if (this.socket.readableLength > 0 && this.socket.read() !== null) return 0;
    // Once the socket is destroyed, its descriptor's number may belong to another file.
    if (this.socket.destroyed) return CLOSED;
    const read = this.hasNews && this.hasRoom ? transfer : tryTransfer;
    this.hasNews = false;
    return read(true, this.fd, buffer, offset, buffer.length - offset);
  }

  // A failed write is left for the reading side to notice, after it has read what the other end last said.
  write(buffer: Buffer, offset: number, length: number): number {
    if (this.socket.destroyed) return 0;
    const written = (this.hasRoom ? transfer : tryTransfer)(false, this.fd, buffer, offset, length);
    this.hasRoom = written === length;
    return Math.max(0, written);
  }

  pause(): void {
    this.socket.pause();
  }

  resume(): void {
    this.socket.resume();
  }

  close(): void {
    this.socket.destroy();
  }
}
