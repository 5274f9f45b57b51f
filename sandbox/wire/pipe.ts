import { type Frame, FrameReader, FrameWriter } from "./frames.ts";
import { CHUNK, CLOSED, type Line } from "./line.ts";
import type { Packet, Report } from "./messages.ts";
import { Queue } from "./queue.ts";
import { Spinner } from "./spinner.ts";
import { clock, nextTick, setImmediate, setTimeout } from "./time.ts";

const scratch = Buffer.allocUnsafeSlow(CHUNK);
/** How long a full pipe is retried at every turn of the event loop before a timer takes over. */
const EAGER_RETRY_MS = 5;
/** Frames are written together, but the other process should not have to wait for the last of very many. */
export const LARGEST_BATCH = 16;

export interface PipeOptions {
  onFrame(frame: Frame): void;
  /** `malformed`: what the other end wrote is not a frame. */
  onClose(malformed: boolean): void;
  /** Called when the event loop has read something, and its frames have been handed over. */
  onRead?: () => void;
  /** Called when the event loop has written some of what did not fit at first. */
  onWritten?: () => void;
  /** How long it may hand over frames before the event loop gets a turn. */
  sliceMs?: number;
  writer?: FrameWriter;
}

/** Frames over a line, read either by the event loop or by a caller that blocks. */
export class Pipe {
  /** When bytes last moved either way. */
  activeAt = clock();
  /** Counts the chunks that have arrived. */
  heard = 0;
  readonly writer: FrameWriter;
  private readonly line: Line;
  private readonly options: PipeOptions;
  private readonly received = new Queue<Frame>();
  private readonly reader = new FrameReader((frame) => this.received.push(frame));
  private readonly spinner: Spinner;
  private retrying = false;
  private restDue = false;
  private slicedMs = 0;
  private yielding = false;
  private closed = false;

  constructor(line: Line, options: PipeOptions) {
    this.writer = options.writer ?? new FrameWriter();
    this.line = line;
    this.spinner = new Spinner(line);
    this.options = options;
    const feed = (chunk: Buffer, length: number): void => {
      if (this.closed) return;
      this.parse(chunk, length);
      this.dispatchRest();
      options.onRead?.();
    };
    line.listen(feed, () => this.hangUp());
  }

  /** Queues a frame for the next `flush`. */
  add(guest: number, packet: Packet, note: Report | number = 0): void {
    if (!this.closed) this.writer.add(guest, packet, note);
  }

  /** Writes what fits now, and leaves the rest to the event loop or the next `poll`. */
  flush(): boolean {
    if (this.writer.empty || this.closed) return false;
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
    const { heard } = this;
    const { target, filled } = this.reader;
    const large = target.length - filled >= scratch.length;
    const count = this.closed ? CLOSED : this.line.read(large ? target : scratch, large ? filled : 0);
    if (count === 0) return wrote || this.heard !== heard;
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
    else this.spinner.wait(this.activeAt, !this.writer.empty);
  }

  /** Whole frames have been read, and wait to be handed over. */
  get hasUnread(): boolean {
    return this.received.length > 0;
  }

  close(): void {
    this.closed = true;
    this.line.close();
  }

  private readonly write = (buffer: Buffer, offset: number, length: number): number =>
    this.line.write(buffer, offset, length);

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
      this.line.pause();
      setImmediate(() => {
        this.yielding = false;
        this.slicedMs = 0;
        this.dispatchRest();
        if (!this.yielding) this.line.resume();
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
