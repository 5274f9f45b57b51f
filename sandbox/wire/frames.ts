import { LIMITS } from "./limits.ts";
import type { Packet, Report } from "./messages.ts";
import { free } from "./packet.ts";
import { Queue } from "./queue.ts";

/** A packet on the pipe between the host and a runner. */
export interface Frame {
  guest: number;
  packet: Packet;
  /** From a runner. */
  report: Report;
  /** From the host: with a call, the time that it must begin by; with a blocking answer, the time that it took. */
  ms: number;
}

// The layout of a frame's head. The text and then the bytes follow it.
const TEXT_SIZE = 0;
const BYTE_SIZE = 4;
const GUEST = 8;
const WIDE = 12;
const MEMORY_KB = 16;
const MS = 20;
const BACKGROUND_MS = 28;
const CALL_MS = 36;
const ORIGIN = 40;
const DONE = 44;
const HEAD = 48;
const NO_BYTES = -1;
export const SLAB = 64 * 1024;
const LARGEST_SCRATCH = 8 * 1024 * 1024;
/** A long text is turned into bytes this many characters at a time. */
const STRETCH = 128 * 1024;
const WIDE_CHARACTER = /[\u0100-\uffff]/;

const isWide = (text: string): boolean => WIDE_CHARACTER.test(text);

/** What a frame that does not fit in the slab is written from. `owned` is freed once it has been. */
type Part = { buffer: Buffer; owned?: ArrayBuffer } | { texts: Queue<string>; encoding: BufferEncoding };

/** Lays frames out for writing. Small ones share a buffer, so that a batch is one system call. It takes a packet's bytes over. */
export class FrameWriter {
  private readonly queue: Part[] = [];
  private readonly slab: Buffer;
  private readonly view: DataView;
  private scratch: Buffer | undefined;
  /** The bytes in the queue. */
  queued = 0;
  private start = 0;
  private end = 0;

  constructor(memory: ArrayBufferLike = new ArrayBuffer(SLAB)) {
    this.slab = Buffer.from(memory);
    this.view = new DataView(memory);
  }

  /** The part of its memory that is waiting, if that is all there is. */
  get unsent(): { start: number; end: number } | undefined {
    return this.queue.length === 0 ? { start: this.start, end: this.end } : undefined;
  }

  /** Someone else has written some of that part. */
  sentUpTo(start: number): void {
    this.start = start;
    if (this.start === this.end) this.start = this.end = 0;
  }

  get empty(): boolean {
    return this.start === this.end && this.queue.length === 0;
  }

  add(guest: number, { text, bytes, pieces }: Packet, note: Report | number = 0): void {
    const wide = pieces ? pieces.some(isWide) : isWide(text);
    const encoding = wide ? "utf16le" : "latin1";
    const textSize = wide ? text.length * 2 : text.length;
    const size = HEAD + textSize + (bytes?.byteLength ?? 0);
    if (this.end + size > SLAB) this.spill();
    const { view, slab, end } = this;
    view.setUint32(end + TEXT_SIZE, textSize, true);
    view.setInt32(end + BYTE_SIZE, bytes ? bytes.byteLength : NO_BYTES, true);
    view.setUint32(end + GUEST, guest, true);
    view.setUint32(end + WIDE, wide ? 1 : 0, true);
    view.setFloat64(end + MS, typeof note === "number" ? note : note.cpuMs, true);
    if (typeof note !== "number") {
      view.setUint32(end + MEMORY_KB, note.memoryBytes / 1024, true);
      view.setFloat64(end + BACKGROUND_MS, note.backgroundMs, true);
      view.setFloat32(end + CALL_MS, note.callMs, true);
      view.setUint32(end + ORIGIN, note.origin, true);
      view.setUint32(end + DONE, note.done, true);
    }
    if (size <= SLAB) {
      slab.write(text, end + HEAD, encoding);
      if (bytes) {
        slab.set(new Uint8Array(bytes), end + HEAD + textSize);
        free(bytes);
      }
      this.end += size;
      return;
    }
    this.end += HEAD;
    this.spill();
    const texts = new Queue<string>();
    for (const piece of pieces ?? [text])
      for (let at = 0; at < piece.length; at += STRETCH) texts.push(piece.slice(at, at + STRETCH));
    this.queue.push({ texts, encoding });
    if (bytes?.byteLength) this.queue.push({ buffer: Buffer.from(bytes), owned: bytes });
    this.queued += size - HEAD;
  }

  /** Hands what is waiting to `write`, until that takes nothing. Returns whether it took anything. */
  drain(write: (buffer: Buffer, offset: number, length: number) => number): boolean {
    let moved = false;
    for (let first = this.queue[0]; first; first = this.queue[0]) {
      if ("texts" in first) {
        this.encodeSome(first.texts, first.encoding);
        continue;
      }
      const written = write(first.buffer, 0, first.buffer.length);
      if (written === 0) return moved;
      moved = true;
      this.queued -= written;
      first.buffer = first.buffer.subarray(written);
      if (first.buffer.length > 0) continue;
      this.queue.shift();
      if (first.owned) free(first.owned);
    }
    if (this.start === this.end) return moved;
    const written = write(this.slab, this.start, this.end - this.start);
    this.sentUpTo(this.start + written);
    return moved || written > 0;
  }

  /** Puts as much of the first part's text as the scratch holds in front of that part. */
  private encodeSome(texts: Queue<string>, encoding: BufferEncoding): void {
    this.scratch ??= Buffer.allocUnsafeSlow(STRETCH * 4);
    let size = 0;
    while (texts.length > 0 && size <= STRETCH * 2)
      size += this.scratch.write(texts.shift() as string, size, encoding);
    if (texts.length === 0) this.queue.shift();
    if (size > 0) this.queue.unshift({ buffer: this.scratch.subarray(0, size) });
  }

  private spill(): void {
    if (this.start < this.end)
      this.queue.push({ buffer: Buffer.from(this.slab.subarray(this.start, this.end)) });
    this.queued += this.end - this.start;
    this.start = this.end = 0;
  }
}

/** Puts frames together from the chunks that a pipe delivers. */
export class FrameReader {
  private readonly onFrame: (frame: Frame) => void;
  private readonly head = Buffer.allocUnsafeSlow(HEAD);
  /** For one text at a time. Reusing it is several times faster than getting fresh pages. */
  private scratch = Buffer.allocUnsafeSlow(0);
  private text: Buffer | undefined;
  private bytes: Buffer | undefined;
  /** Whichever of the three is being filled, for a frame that did not arrive in one chunk. */
  target: Buffer = this.head;
  filled = 0;

  constructor(onFrame: (frame: Frame) => void) {
    this.onFrame = onFrame;
  }

  feed(chunk: Buffer, length: number): void {
    let at = 0;
    while (at < length) {
      const whole = this.target === this.head && this.filled === 0 ? this.readWhole(chunk, at, length) : 0;
      const copied = whole ? 0 : chunk.copy(this.target, this.filled, at, length);
      if (copied) this.advance(copied);
      at += whole + copied;
    }
  }

  /** Notes that `count` more bytes of `target` have been filled. */
  advance(count: number): void {
    this.filled += count;
    while (this.filled === this.target.length) {
      this.filled = 0;
      const byteSize = this.head.readInt32LE(BYTE_SIZE);
      if (this.target === this.head) {
        const textSize = this.head.readUInt32LE(TEXT_SIZE);
        const characters = this.head[WIDE] ? textSize / 2 : textSize;
        if (byteSize < NO_BYTES || characters + byteSize > LIMITS.messageSize + SLAB)
          throw new RangeError("A frame's size is out of bounds.");
        this.target = this.text = this.roomFor(textSize);
      } else if (this.target === this.text && byteSize >= 0) {
        this.target = this.bytes = Buffer.allocUnsafeSlow(byteSize);
      } else {
        const [text, bytes] = [this.text as Buffer, this.bytes?.buffer as ArrayBuffer | undefined];
        this.text = this.bytes = undefined;
        this.target = this.head;
        this.emit(this.head, 0, text.toString(encodingAt(this.head, 0)), bytes);
        if (text.length > LARGEST_SCRATCH) free(text.buffer as ArrayBuffer);
      }
    }
  }

  private roomFor(size: number): Buffer {
    if (size > LARGEST_SCRATCH) return Buffer.allocUnsafeSlow(size);
    if (this.scratch.length < size)
      this.scratch = Buffer.allocUnsafeSlow(Math.min(size * 2, LARGEST_SCRATCH));
    return this.scratch.subarray(0, size);
  }

  /** The usual case: a frame of text that lies within one chunk. Returns its size, or 0 if it is not one. */
  private readWhole(chunk: Buffer, at: number, length: number): number {
    if (length - at < HEAD || chunk.readInt32LE(at + BYTE_SIZE) !== NO_BYTES) return 0;
    const size = HEAD + chunk.readUInt32LE(at + TEXT_SIZE);
    if (at + size > length) return 0;
    this.emit(chunk, at, chunk.toString(encodingAt(chunk, at), at + HEAD, at + size), undefined);
    return size;
  }

  private emit(head: Buffer, at: number, text: string, bytes: ArrayBuffer | undefined): void {
    const ms = head.readDoubleLE(at + MS);
    const report: Report = {
      cpuMs: ms,
      backgroundMs: head.readDoubleLE(at + BACKGROUND_MS),
      callMs: head.readFloatLE(at + CALL_MS),
      memoryBytes: head.readUInt32LE(at + MEMORY_KB) * 1024,
      origin: head.readUInt32LE(at + ORIGIN),
      done: head.readUInt32LE(at + DONE),
    };
    this.onFrame({ guest: head.readUInt32LE(at + GUEST), packet: { text, bytes }, report, ms });
  }
}

function encodingAt(head: Buffer, at: number): BufferEncoding {
  return head[at + WIDE] ? "utf16le" : "latin1";
}
