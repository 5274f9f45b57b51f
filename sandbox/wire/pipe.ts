import type { Socket } from "node:net";
import { CLOSED, descriptorOf, readNow, writeNow } from "./descriptor.ts";
import { type Frame, FrameReader, FrameWriter } from "./frames.ts";
import type { Packet, Report } from "./messages.ts";
import { Queue } from "./queue.ts";
import { Spinner } from "./spinner.ts";
import { clock, nextTick, setImmediate, setTimeout } from "./time.ts";

const scratch = Buffer.allocUnsafeSlow(64 * 1024);
/** How long a full pipe is retried at every turn of the event loop before a timer takes over. */
const EAGER_RETRY_MS = 5;
/** Frames are written together, but the other process should not have to wait for the last of very many. */
export const LARGEST_BATCH = 16;
const SPIN_MS = 0.2;

export interface PipeOptions {
  onFrame(frame: Frame): void;
  /** `malformed`: what the other end wrote is not a frame. */
  onClose(malformed: boolean): void;
  /** Called when the event loop has written some of what did not fit at first. */
  onWritten?: () => void;
  /** How long it may hand over frames before the event loop gets a turn. */
  sliceMs?: number;
  writer?: FrameWriter;
}

/**
 * Frames over a socket, read either by the event loop or by a caller that blocks. The descriptor itself never
 * blocks, so a caller that waits can keep its own deadline whatever the other process does.
 */
export class Pipe {
  /** When bytes last moved either way. */
  private activeAt = clock();
  /** Counts the chunks that have arrived. */
  heard = 0;
  readonly writer: FrameWriter;
  private readonly socket: Socket;
  private readonly fd: number;
  private readonly options: PipeOptions;
  private readonly received = new Queue<Frame>();
  private readonly reader = new FrameReader((frame) => this.received.push(frame));
  private readonly spinner = new Spinner(SPIN_MS);
  private retrying = false;
  private restDue = false;
  private slicedMs = 0;
  private yielding = false;
  private closed = false;

  constructor(socket: Socket, options: PipeOptions) {
    this.writer = options.writer ?? new FrameWriter();
    this.socket = socket;
    this.fd = descriptorOf(socket);
    this.options = options;
    socket.on("data", (chunk: Buffer) => this.feed(chunk, chunk.length));
    socket.on("error", () => this.hangUp()).on("close", () => this.hangUp());
  }

  /** Takes bytes that the event loop read. */
  feed(chunk: Buffer, length: number): void {
    this.parse(chunk, length);
    this.dispatchRest();
  }

  /** Queues a frame for the next `flush`. */
  add(guest: number, packet: Packet, note: Report | number = 0): void {
    if (!this.closed) this.writer.add(guest, packet, note);
  }

  /** Writes what fits now, and leaves the rest to the event loop or the next `poll`. */
  flush(): boolean {
    if (this.writer.empty || this.gone) return false;
    const moved = this.writer.drain(this.write);
    if (moved) this.activeAt = clock();
    if (!this.writer.empty && !this.retrying) {
      this.retrying = true;
      if (clock() - this.activeAt < EAGER_RETRY_MS) setImmediate(this.retry);
      else setTimeout(this.retry, 1).unref();
    }
    return moved;
  }

  /** Moves what can be moved without waiting, and hands over at most one frame. Returns whether anything happened. */
  poll(): boolean {
    if (this.dispatch()) return true;
    const wrote = this.flush();
    // Whatever the stream has buffered comes before what is still in the pipe.
    if (this.socket.readableLength > 0) return this.socket.read() !== null;
    const { target, filled } = this.reader;
    const large = target.length - filled >= scratch.length;
    const count = this.gone ? CLOSED : readNow(this.fd, large ? target : scratch, large ? filled : 0);
    if (count === 0) return wrote;
    if (count === CLOSED) this.hangUp();
    else this.parse(large ? undefined : scratch, count);
    // The caller may stop waiting before it has taken every frame.
    if (this.received.length > 1 && !this.restDue) {
      this.restDue = true;
      nextTick(this.dispatchRest);
    }
    this.dispatch();
    return true;
  }

  /** Polls, and sleeps a little if nothing has happened for a while. */
  wait(): void {
    // Just after a write nothing can have come back, and a read that finds nothing is slow.
    const asked = !this.hasUnread && this.flush() && this.writer.empty;
    if (!asked && this.poll()) this.spinner.done();
    else this.spinner.wait(this.idleMs);
  }

  get idleMs(): number {
    return clock() - this.activeAt;
  }

  /** Whole frames have been read, and wait to be handed over. */
  get hasUnread(): boolean {
    return this.received.length > 0;
  }

  close(): void {
    this.closed = true;
    this.socket.destroy();
  }

  /** Once the socket is destroyed its descriptor's number may belong to another file. */
  private get gone(): boolean {
    return this.closed || this.socket.destroyed;
  }

  // A failed write is left for the reading side to notice, after it has read what the other end last said.
  private readonly write = (buffer: Buffer, offset: number, length: number): number =>
    Math.max(0, writeNow(this.fd, buffer, offset, length));

  private readonly dispatchRest = (): void => {
    this.restDue = false;
    const { sliceMs } = this.options;
    if (sliceMs === undefined) while (this.dispatch());
    else this.dispatchSlice(sliceMs);
  };

  private dispatchSlice(sliceMs: number): void {
    for (const since = clock() - this.slicedMs; !this.yielding && this.dispatch(); ) {
      this.slicedMs = clock() - since;
      if (this.slicedMs < sliceMs) continue;
      this.yielding = true;
      this.socket.pause();
      setImmediate(() => {
        this.yielding = false;
        this.slicedMs = 0;
        this.dispatchRest();
        if (!this.yielding) this.socket.resume();
      });
    }
  }

  private readonly retry = (): void => {
    this.retrying = false;
    this.flush();
    this.options.onWritten?.();
  };

  private parse(chunk: Buffer | undefined, count: number): void {
    this.activeAt = clock();
    this.heard++;
    try {
      if (chunk) this.reader.feed(chunk, count);
      else this.reader.advance(count);
    } catch {
      this.hangUp(true);
    }
  }

  private dispatch(): boolean {
    const frame = this.received.shift();
    if (frame) this.options.onFrame(frame);
    return frame !== undefined;
  }

  private hangUp(malformed = false): void {
    if (this.closed) return;
    this.close();
    while (this.dispatch());
    this.options.onClose(malformed);
  }
}
