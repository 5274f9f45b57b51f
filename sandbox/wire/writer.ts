import type { Packet } from "./messages.ts";
import { uint32Text } from "./packet.ts";

const { fromCharCode } = String;
// Short enough to pass as arguments on any stack.
const CHUNK = 4096;
const LONGEST_FLATTENED = 64 * 1024;
const double = new Float64Array(1);
const doubleBytes = new Uint8Array(double.buffer);

/** Collects the structure, strings and bytes of one encoded value. */
export class Writer {
  private readonly codes: number[] = [];
  private used = 0;
  private structure = "";
  private strings = "";
  /** The strings since the last flush. */
  private recent = "";
  /** Only keeps the compiler from dropping a read. */
  lastCode = 0;
  private buffers: Uint8Array[] | undefined;
  private byteLength = 0;

  get size(): number {
    return this.structure.length + this.strings.length + this.recent.length + this.byteLength;
  }

  tag(tag: number): void {
    if (this.used >= CHUNK) this.flush();
    this.codes[this.used++] = tag;
  }

  count(count: number): void {
    let rest = count;
    for (; rest > 127; rest >>>= 7) this.codes[this.used++] = (rest & 127) | 128;
    this.codes[this.used++] = rest;
  }

  double(value: number): void {
    double[0] = value;
    for (let index = 0; index < 8; index++) this.codes[this.used++] = doubleBytes[index] as number;
  }

  string(value: string): void {
    if (this.used >= CHUNK) this.flush();
    this.count(value.length);
    this.recent += value;
  }

  bytes(value: Uint8Array): void {
    this.count(value.length);
    this.buffers ??= [];
    this.buffers.push(value);
    this.byteLength += value.length;
  }

  flush(): void {
    // The array is reused, since growing a new one for each chunk is most of the cost.
    if (this.codes.length !== this.used) this.codes.length = this.used;
    this.structure += fromCharCode.apply(null, this.codes);
    // Reading a joined string flattens it, so that its many links are not kept and copied by each collection.
    if (this.used >= CHUNK && this.recent.length < LONGEST_FLATTENED)
      this.lastCode = this.recent.charCodeAt(0);
    this.strings += this.recent;
    this.recent = "";
    this.used = 0;
  }

  finish(header: string): Packet {
    const text = header + uint32Text(this.structure.length) + this.structure + this.strings;
    if (!this.buffers) return { text, bytes: undefined };
    const bytes = new Uint8Array(this.byteLength);
    let offset = 0;
    for (const buffer of this.buffers) {
      bytes.set(buffer, offset);
      offset += buffer.length;
    }
    return { text, bytes: bytes.buffer };
  }
}
