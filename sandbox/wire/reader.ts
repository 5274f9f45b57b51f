import { HEADER_LENGTH, type Packet, STRUCTURE_IN_BYTES } from "./messages.ts";
import { uint32At } from "./packet.ts";
import { borrowSheet, returnSheet, type Sheet, sheetOver } from "./sheet.ts";

const BODY = HEADER_LENGTH + 4;

/** A message that no honest encoder writes. */
export class Malformed extends Error {}

const cutShort = (): Error => new Malformed("its structure is cut short");

export function structureLength(packet: Packet): number {
  return uint32At(packet.text, HEADER_LENGTH) & (STRUCTURE_IN_BYTES - 1);
}

/** Reads what a Writer wrote, and checks every declared length against what is really there. */
export class Reader {
  private readonly text: string;
  private readonly buffer: ArrayBuffer | undefined;
  private readonly sheet: Sheet;
  private readonly codes: Uint8Array;
  private readonly end: number;
  private readonly byteEnd: number;
  private readonly isBorrowed: boolean;
  private at = 0;
  private stringAt = BODY;
  private byteAt = 0;

  constructor(packet: Packet) {
    const { text, bytes } = packet;
    const length = structureLength(packet);
    this.text = text;
    this.buffer = bytes;
    this.end = length;
    this.byteEnd = bytes ? bytes.byteLength : 0;
    this.isBorrowed = uint32At(text, HEADER_LENGTH) === length;
    if (this.isBorrowed) this.stringAt += length;
    else this.byteEnd -= length;
    if (this.stringAt > text.length || this.byteEnd < 0 || length === 0) throw cutShort();
    this.sheet = this.isBorrowed
      ? borrowSheet(length)
      : sheetOver(new Uint8Array(bytes as ArrayBuffer, this.byteEnd));
    const { codes } = this.sheet;
    this.codes = codes;
    if (this.isBorrowed) for (let at = 0; at < length; at++) codes[at] = text.charCodeAt(BODY + at);
  }

  /** Nothing is read after this. */
  close(): void {
    if (this.isBorrowed) returnSheet(this.sheet);
  }

  byte(): number {
    if (this.at >= this.end) throw cutShort();
    return this.codes[this.at++] as number;
  }

  count(): number {
    const first = this.byte();
    return first < 128 ? first : this.longCount(first & 127);
  }

  private longCount(low: number): number {
    let count = low;
    for (let shift = 7; shift < 35; shift += 7) {
      const byte = this.byte();
      count |= (byte & 127) << shift;
      if (byte < 128 && count >= 0) return count;
    }
    throw new Malformed("a count is out of range");
  }

  /** A count of items, each of which takes up at least one character of the structure. */
  length(): number {
    const length = this.count();
    if (length > this.end - this.at) throw new Malformed("it declares more items than it holds");
    return length;
  }

  double(): number {
    this.at += 8;
    if (this.at > this.end) throw cutShort();
    return this.sheet.numbers.getFloat64(this.at - 8, true);
  }

  string(): string {
    const start = this.stringAt;
    this.stringAt += this.count();
    if (this.stringAt > this.text.length) throw new Malformed("it declares more text than it holds");
    return this.text.slice(start, this.stringAt);
  }

  bytes(): ArrayBuffer {
    const start = this.byteAt;
    const length = this.count();
    this.byteAt += length;
    if (length === 0) return new ArrayBuffer(0);
    if (!this.buffer || this.byteAt > this.byteEnd) {
      throw new Malformed("it declares more bytes than it holds");
    }
    return length === this.buffer.byteLength ? this.buffer : this.buffer.slice(start, this.byteAt);
  }
}
