import { type Packet, STRUCTURE_IN_BYTES } from "./messages.ts";
import { packetOfPieces, uint32Text } from "./packet.ts";
import { borrowSheet, returnSheet, type Sheet, sheetOver } from "./sheet.ts";

const { fromCharCode } = String;
/** A longer structure travels as bytes. A shorter one is cheaper as text, since each buffer costs an allocation. */
const LONGEST_AS_TEXT = 4096;
/** The most that is written between two looks at the room that is left: a count and a double. */
const MARGIN = 16;
const STRINGS_IN_A_RUN = 256;
/** A longer text goes in pieces of about this length. V8 would map fresh pages for each copy of a large one. */
const LONG = 32 * 1024;

/** Collects the structure, strings and bytes of one encoded value. */
export class Writer {
  private sheet: Sheet = borrowSheet(0);
  private codes: Uint8Array = this.sheet.codes;
  private full = this.codes.length - MARGIN;
  /** The length of the structure. Lowering it takes back what was written last. */
  used = 0;
  private runs: string[] | undefined;
  /** The latest strings, and their number. */
  private run = "";
  private inRun = 0;
  /** Only keeps the compiler from dropping a read. */
  lastCode = 0;
  private buffers: Uint8Array[] | undefined;
  private keptBuffers = 0;
  private contentSize = 0;

  get size(): number {
    return this.used + this.contentSize;
  }

  tag(tag: number): void {
    if (this.used > this.full) this.grow();
    this.codes[this.used++] = tag;
  }

  count(count: number): void {
    if (this.used > this.full) this.grow();
    const { codes } = this;
    let { used } = this;
    let rest = count;
    for (; rest > 127; rest >>>= 7) codes[used++] = rest | 128;
    codes[used] = rest;
    this.used = used + 1;
  }

  /** Replaces the count at the very start, which has to be two characters long. */
  setFirstCount(count: number): void {
    this.codes[0] = count | 128;
    this.codes[1] = count >> 7;
  }

  double(value: number): void {
    this.sheet.numbers.setFloat64(this.used, value, true);
    this.used += 8;
  }

  string(value: string): void {
    this.count(value.length);
    this.contentSize += value.length;
    if (value.length >= LONG) this.longString(value);
    else this.run += value;
    if (++this.inRun === STRINGS_IN_A_RUN || this.run.length >= LONG) this.endRun();
  }

  bytes(value: Uint8Array): void {
    this.count(value.length);
    this.contentSize += value.length;
    this.buffers ??= [];
    this.buffers.push(value);
  }

  /** Copies the bytes so far, whose owner may change them before `finish`. */
  keepBytes(): void {
    const { buffers } = this;
    for (; buffers && this.keptBuffers < buffers.length; this.keptBuffers++)
      buffers[this.keptBuffers] = new Uint8Array(buffers[this.keptBuffers] as Uint8Array);
  }

  finish(header: string): Packet {
    const { used } = this;
    const structure = this.codes.subarray(0, used);
    let text = header;
    if (used <= LONGEST_AS_TEXT) text += uint32Text(used) + fromCharCode.apply(null, structure as never);
    else {
      text += uint32Text(used + STRUCTURE_IN_BYTES);
      this.buffers ??= [];
      this.buffers.push(structure);
    }
    const bytes = this.buffers && joined(this.buffers);
    returnSheet(this.sheet);
    if (!this.runs) return { text: text + this.run, bytes };
    this.endRun();
    this.runs[0] = text;
    const packet = packetOfPieces(this.runs, bytes);
    return packet.text.length < LONG ? { text: packet.text, bytes } : packet;
  }

  private grow(): void {
    const codes = new Uint8Array(this.codes.length * 2);
    codes.set(this.codes);
    returnSheet(this.sheet);
    this.sheet = sheetOver(codes);
    this.codes = codes;
    this.full = codes.length - MARGIN;
  }

  private longString(value: string): void {
    for (let at = 0; at < value.length; at += LONG) {
      this.endRun();
      this.run = value.slice(at, at + LONG);
    }
  }

  private endRun(): void {
    // Reading a joined string flattens it, so that its many links are not kept and copied by each collection.
    if (this.run) this.lastCode = this.run.charCodeAt(0);
    // The first place is for the header.
    this.runs ??= [""];
    if (this.run) this.runs.push(this.run);
    this.run = "";
    this.inRun = 0;
  }
}

function joined(buffers: Uint8Array[]): ArrayBuffer {
  // A copy, unlike a new buffer, is not cleared first.
  if (buffers.length === 1) return new Uint8Array(buffers[0] as Uint8Array).buffer;
  let length = 0;
  for (let index = 0; index < buffers.length; index++) length += (buffers[index] as Uint8Array).length;
  const bytes = new Uint8Array(length);
  for (let index = 0, offset = 0; index < buffers.length; index++) {
    bytes.set(buffers[index] as Uint8Array, offset);
    offset += (buffers[index] as Uint8Array).length;
  }
  return bytes.buffer;
}
