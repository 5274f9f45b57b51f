import { isBufferSource, joinBytes, viewBytes } from "./support/bytes.ts";
import { invalidType } from "./support/errors.ts";
import { part } from "./support/lazy.ts";
import { webInterface } from "./support/web.ts";
import { fromUtf8, TextDecoder } from "./text.ts";

interface BlobOptions {
  type?: string;
  lastModified?: number;
}

/** A blob's own bytes, which must not be changed. */
export let bytesOf: (blob: Blob) => Uint8Array;

function sourceBytes(source: unknown): Uint8Array {
  if (source instanceof Blob) return bytesOf(source);
  return isBufferSource(source) ? viewBytes(source) : fromUtf8(`${source}`);
}

export class Blob {
  readonly #bytes: Uint8Array<ArrayBuffer>;
  readonly #type: string;

  static {
    bytesOf = (blob) => blob.#bytes;
  }

  constructor(sources: Iterable<unknown> = [], options?: BlobOptions) {
    if (typeof sources !== "object" || !sources?.[Symbol.iterator])
      throw invalidType("sources", "a sequence");
    this.#bytes = joinBytes(Array.from(sources, sourceBytes));
    const type = `${options?.type ?? ""}`;
    this.#type = /[^ -~]/.test(type) ? "" : type.toLowerCase();
  }

  get size(): number {
    return this.#bytes.length;
  }

  get type(): string {
    return this.#type;
  }

  slice(start?: number, end?: number, type?: string): Blob {
    return new Blob([this.#bytes.subarray(start, end)], { type });
  }

  async arrayBuffer(): Promise<ArrayBuffer> {
    return this.#bytes.slice().buffer;
  }

  async bytes(): Promise<Uint8Array> {
    return this.#bytes.slice();
  }

  async text(): Promise<string> {
    return new TextDecoder().decode(this.#bytes);
  }

  stream(): unknown {
    return part("web-streams").streamOf(this.#bytes);
  }
}

export class File extends Blob {
  readonly #name: string;
  readonly #lastModified: number;

  constructor(sources: Iterable<unknown>, name: string, options?: BlobOptions) {
    if (name === undefined) throw new TypeError('The "fileBits" and "fileName" arguments must be specified');
    super(sources, options);
    this.#name = `${name}`.toWellFormed();
    this.#lastModified = Number(options?.lastModified ?? Date.now()) || 0;
  }

  get name(): string {
    return this.#name;
  }

  get lastModified(): number {
    return this.#lastModified;
  }
}

webInterface(Blob, ["size", "type"]);
webInterface(File, ["size", "type", "name", "lastModified"]);
