import { HEADER_LENGTH, type Packet } from "./messages.ts";
import { uint32At } from "./packet.ts";

const double = new Float64Array(1);
const doubleBytes = new Uint8Array(double.buffer);

/** A message that no honest encoder writes. */
export class Malformed extends Error {}

export function structureLength(packet: Packet): number {
  return uint32At(packet.text, HEADER_LENGTH);
}

/** Reads what a Writer wrote, and checks every declared length against what is really there. */
export class Reader {
  private readonly text: string;
  private readonly buffer: ArrayBuffer | undefined;
  private readonly end: number;
  private at = HEADER_LENGTH + 4;
  private stringAt: number;
  private byteAt = 0;

  constructor(packet: Packet) {
    this.text = packet.text;
    this.buffer = packet.bytes;
    this.end = this.at + structureLength(packet);
    this.stringAt = this.end;
    if (this.end > packet.text.length) throw new Malformed("its structure is cut short");
  }

  byte(): number {
    if (this.at >= this.end) throw new Malformed("its structure is cut short");
    return this.text.charCodeAt(this.at++) & 255;
  }

  count(): number {
    let count = 0;
    for (let shift = 0; shift < 35; shift += 7) {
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
    for (let index = 0; index < 8; index++) doubleBytes[index] = this.byte();
    return double[0] as number;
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
    if (!this.buffer || this.byteAt > this.buffer.byteLength) {
      throw new Malformed("it declares more bytes than it holds");
    }
    return length === this.buffer.byteLength ? this.buffer : this.buffer.slice(start, this.byteAt);
  }
}
