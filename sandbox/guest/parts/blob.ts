import { LIMITS } from "../../wire/limits.ts";
import type { BlobPart } from "../../wire/web-values.ts";
import { isBufferSource, joinBytes, viewBytes } from "./support/bytes.ts";
import { invalidType } from "./support/errors.ts";
import { part } from "./support/lazy.ts";
import { webInterface } from "./support/web.ts";
import { fromUtf8, TextDecoder } from "./text.ts";

interface BlobOptions {
  type?: string;
  lastModified?: number;
}

export let partsOf: (blob: Blob) => BlobPart[];
export let blobOf: (parts: BlobPart[]) => Blob;

const sizeOf = (piece: BlobPart): number => (Array.isArray(piece) ? piece[2] - piece[1] : piece.length);

/** A blob's own bytes, which must not be changed. Nothing if some are still in the host. */
export function bytesOf(blob: Blob): Uint8Array | undefined {
  const [first, second] = partsOf(blob);
  return second || Array.isArray(first) ? undefined : first;
}

function sourceParts(source: unknown): BlobPart[] {
  if (source instanceof Blob) return partsOf(source);
  return [isBufferSource(source) ? viewBytes(source) : fromUtf8(`${source}`)];
}

/** Copies the bytes, and joins them if they are all here. */
function ownParts(parts: BlobPart[]): BlobPart[] {
  if (!parts.some(Array.isArray)) return [joinBytes(parts as Uint8Array[])];
  return parts.map((piece) => (Array.isArray(piece) ? piece : piece.slice()));
}

async function* chunksOf(parts: BlobPart[]): AsyncGenerator<Uint8Array> {
  for (const piece of parts) {
    if (!Array.isArray(piece)) {
      if (piece.length > 0) yield piece.slice();
      continue;
    }
    const [read, start, end] = piece;
    for (let at = start; at < end; at += LIMITS.blobChunk)
      yield await read(at, Math.min(end, at + LIMITS.blobChunk));
  }
}

async function readAll(blob: Blob): Promise<Uint8Array<ArrayBuffer>> {
  const all = new Uint8Array(blob.size);
  let at = 0;
  for await (const chunk of bytesOf(blob) ? (partsOf(blob) as Uint8Array[]) : chunksOf(partsOf(blob))) {
    all.set(chunk, at);
    at += chunk.length;
  }
  return all;
}

export class Blob {
  #parts: BlobPart[];
  readonly #type: string;

  static {
    partsOf = (blob) => blob.#parts;
    blobOf = (parts) => {
      const blob = new Blob();
      blob.#parts = parts;
      return blob;
    };
  }

  constructor(sources: Iterable<unknown> = [], options?: BlobOptions) {
    if (typeof sources !== "object" || !sources?.[Symbol.iterator])
      throw invalidType("sources", "a sequence");
    this.#parts = ownParts(Array.from(sources, sourceParts).flat());
    const type = `${options?.type ?? ""}`;
    this.#type = /[^ -~]/.test(type) ? "" : type.toLowerCase();
  }

  get size(): number {
    return this.#parts.reduce((sum, piece) => sum + sizeOf(piece), 0);
  }

  get type(): string {
    return this.#type;
  }

  slice(start = 0, end = this.size, type?: string): Blob {
    const absolute = (index: number): number => Math.max(0, index < 0 ? this.size + index : index);
    let [from, to] = [start, end].map((index) => absolute(Math.trunc(index) || 0)) as [number, number];
    const parts = this.#parts.map((piece): BlobPart => {
      const size = sizeOf(piece);
      const [first, last] = [from, Math.max(from, to)].map((index) => Math.min(size, Math.max(0, index))) as [
        number,
        number,
      ];
      [from, to] = [from - size, to - size];
      return Array.isArray(piece)
        ? [piece[0], piece[1] + first, piece[1] + last]
        : piece.subarray(first, last);
    });
    return new Blob([blobOf(parts)], { type });
  }

  async arrayBuffer(): Promise<ArrayBuffer> {
    return (await readAll(this)).buffer;
  }

  bytes(): Promise<Uint8Array> {
    return readAll(this);
  }

  async text(): Promise<string> {
    return new TextDecoder().decode(bytesOf(this) ?? (await readAll(this)));
  }

  stream(): unknown {
    const [streams, bytes] = [part("web-streams"), bytesOf(this)];
    return bytes ? streams.streamOf(bytes) : streams.ReadableStream.from(chunksOf(this.#parts));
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
