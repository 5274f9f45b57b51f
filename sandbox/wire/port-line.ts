// A line for where a socket cannot be read without the event loop, as on Windows. A broker thread does the reading and
// writing, and passes the bytes through a message port, which can be.
import type { MessagePort } from "node:worker_threads";
import { CHUNK, CLOSED, type Line } from "./line.ts";
import { free } from "./packet.ts";
import { setTimeout } from "./time.ts";

/** One end of a port, and the memory that both ends share. A message is bytes, or null once there are no more. */
export interface PortEnd {
  port: MessagePort;
  counts: Int32Array;
}

/** The bytes that the broker has yet to write, and those that it has passed on and that have yet to be taken. */
const [UNWRITTEN, UNREAD] = [0, 1];
/** Goes up whenever the broker has done something. */
const EVENTS = 2;
/** About what a system's pipe holds. */
const WINDOW = 4 * CHUNK;

const threads = (): typeof import("node:worker_threads") => process.getBuiltinModule("node:worker_threads");

function post(port: MessagePort, bytes: Uint8Array): void {
  const copy = new Uint8Array(bytes);
  port.postMessage(copy, [copy.buffer]);
}

/** Left to a thread's collector, the copies would add up to tens of megabytes, and pass for a guest's memory. */
function discard(bytes: Uint8Array): void {
  free(bytes.buffer as ArrayBuffer);
}

/** The end that is held by the thread that may block. It keeps no event loop alive. */
export class PortLine implements Line {
  /** For the broker. Its port has to be transferred. */
  readonly farEnd: PortEnd;
  private readonly port: MessagePort;
  private readonly counts = new Int32Array(new SharedArrayBuffer(12));
  private eventsSeen = 0;
  /** While it is paused, the bytes that have come since. The broker stops once they fill the window. */
  private withheld: number | undefined;
  private closed = false;

  constructor() {
    const { port1, port2 } = new (threads().MessageChannel)();
    this.port = port1;
    this.farEnd = { port: port2, counts: this.counts };
  }

  listen(onData: (chunk: Buffer, length: number) => void, onClose: () => void): void {
    this.port.on("close", onClose).on("message", (bytes: Uint8Array | null) => {
      if (!bytes) return onClose();
      if (this.withheld === undefined) Atomics.sub(this.counts, UNREAD, bytes.length);
      else this.withheld += bytes.length;
      onData(Buffer.from(bytes.buffer), bytes.length);
      discard(bytes);
    });
    this.port.unref();
  }

  read(buffer: Buffer, offset: number): number {
    // A caller that blocks takes over from the event loop, which would be the one to resume.
    this.resume();
    this.eventsSeen = Atomics.load(this.counts, EVENTS);
    const bytes: Uint8Array | null | undefined = this.closed
      ? null
      : threads().receiveMessageOnPort(this.port)?.message;
    this.closed = bytes === null;
    if (!bytes) return this.closed ? CLOSED : 0;
    const { length } = bytes;
    buffer.set(bytes, offset);
    discard(bytes);
    Atomics.sub(this.counts, UNREAD, length);
    return length;
  }

  write(buffer: Buffer, offset: number, length: number): number {
    const count = Math.min(length, WINDOW - Atomics.load(this.counts, UNWRITTEN));
    if (count <= 0 || this.closed) return 0;
    Atomics.add(this.counts, UNWRITTEN, count);
    post(this.port, buffer.subarray(offset, offset + count));
    return count;
  }

  /** Blocks until all that was written is in the system's hands. */
  waitUntilWritten(): void {
    for (;;) {
      const events = Atomics.load(this.counts, EVENTS);
      if (Atomics.load(this.counts, UNWRITTEN) === 0) return;
      Atomics.wait(this.counts, EVENTS, events);
    }
  }

  nap(ms: number): void {
    Atomics.wait(this.counts, EVENTS, this.eventsSeen, ms);
  }

  pause(): void {
    this.withheld ??= 0;
  }

  resume(): void {
    if (this.withheld) Atomics.sub(this.counts, UNREAD, this.withheld);
    this.withheld = undefined;
  }

  close(): void {
    this.closed = true;
    this.port.close();
  }
}

/** The broker's end. */
export class BrokerEnd {
  readonly port: MessagePort;
  private readonly counts: Int32Array;
  private closed = false;

  constructor({ port, counts }: PortEnd) {
    this.port = port;
    this.counts = counts;
    port.on("close", () => (this.closed = true));
  }

  get isFull(): boolean {
    return Atomics.load(this.counts, UNREAD) >= WINDOW;
  }

  /** `write` gets what the other end sends, and calls `done` once that is in the system's hands. */
  onBytes(write: (bytes: Uint8Array, done: () => void) => void): void {
    this.port.on("message", (bytes: Uint8Array) =>
      write(bytes, () => {
        Atomics.sub(this.counts, UNWRITTEN, bytes.length);
        this.wake();
        discard(bytes);
      }),
    );
  }

  pass(bytes: Uint8Array): void {
    Atomics.add(this.counts, UNREAD, bytes.length);
    for (let at = 0; at < bytes.length; at += CHUNK) post(this.port, bytes.subarray(at, at + CHUNK));
    this.wake();
  }

  /** Calls `proceed` once the other end has taken enough. */
  whenRoom(proceed: () => void): void {
    if (!this.isFull) proceed();
    else if (!this.closed) setTimeout(() => this.whenRoom(proceed), 1);
  }

  end(): void {
    this.port.postMessage(null);
    this.wake();
  }

  private wake(): void {
    Atomics.add(this.counts, EVENTS, 1);
    Atomics.notify(this.counts, EVENTS);
  }
}
