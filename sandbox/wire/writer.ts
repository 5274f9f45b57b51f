import type { Packet } from "./messages.ts";
import { uint32Text } from "./packet.ts";

const { fromCharCode } = String;
// Short enough to pass as arguments on any stack.
const CHUNK = 4096;
const double = new Float64Array(1);
const doubleBytes = new Uint8Array(double.buffer);

/** Collects the structure, strings and bytes of one encoded value. */
export class Writer {
  private codes: number[] = [];
  private structure = "";
  private strings = "";
  private buffers: Uint8Array[] | undefined;
  private byteLength = 0;

  get size(): number {
    return this.structure.length + this.strings.length + this.byteLength;
  }

  tag(tag: number): void {
    if (this.codes.length >= CHUNK) this.flush();
    this.codes.push(tag);
  }

  count(count: number): void {
    let rest = count;
    for (; rest > 127; rest >>>= 7) this.codes.push((rest & 127) | 128);
    this.codes.push(rest);
  }

  double(value: number): void {
    double[0] = value;
    for (let index = 0; index < 8; index++) this.codes.push(doubleBytes[index] as number);
  }

  string(value: string): void {
    if (this.codes.length >= CHUNK) this.flush();
    this.count(value.length);
    this.strings += value;
  }

  bytes(value: Uint8Array): void {
    this.count(value.length);
    this.buffers ??= [];
    this.buffers.push(value);
    this.byteLength += value.length;
  }

  flush(): void {
    this.structure += fromCharCode.apply(null, this.codes);
    this.codes = [];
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
