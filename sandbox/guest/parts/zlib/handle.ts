import type { Codec } from "../deflate.ts";
import { joinBytes, viewBytes } from "../support/bytes.ts";
import { type Kind, openCodec, type ZlibOptions } from "./codecs.ts";

type Slice = [bytes: Uint8Array, offset: number, length: number];

/** The codec behind a stream, in the shape of Node's private `_handle`, which pngjs and minizlib drive themselves. */
export class Handle {
  readonly #codec: Codec;
  #output: Uint8Array[] = [];

  constructor(kind: Kind, options: ZlibOptions) {
    this.#codec = openCodec(kind, options, (chunk) => this.#output.push(chunk));
  }

  /** Takes input, and returns all the output so far. */
  convert(input: Uint8Array, flush: number): Uint8Array[] {
    this.#codec(viewBytes(input), flush);
    return this.#output.splice(0);
  }

  /** Returns how much input was left, which is never any, and how much room. */
  writeSync(flush: number, ...[input, start, length, target, offset, room]: [...Slice, ...Slice]): number[] {
    const chunks = this.convert(input.subarray(start, start + length), flush);
    const output = chunks.length === 1 ? (chunks[0] as Uint8Array) : joinBytes(chunks);
    target.set(output.subarray(0, room), offset);
    if (output.length > room) this.#output = [output.subarray(room)];
    return [0, Math.max(room - output.length, 0)];
  }

  close(): void {
    this.#output = [];
  }
}
