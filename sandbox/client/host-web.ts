import { LIMITS } from "../wire/limits.ts";
import { Malformed } from "../wire/reader.ts";
import { type BlobPart, packWeb, unpackWeb, type Web } from "../wire/web-values.ts";

type Reader = Exclude<BlobPart, Uint8Array>[0];

const readers = new WeakMap<Blob, Reader>();
const blobs = new WeakMap<object, Blob>();
/** How much of the memory that a blob keeps alive came from a plugin. */
const pluginBytes = new WeakMap<Blob, number>();

/** The same for a blob's reader, and 0 for any other value. Whoever holds the reader holds the blob. */
export function pluginBytesOf(value: unknown): number {
  return pluginBytes.get(blobs.get(value as object) as Blob) ?? 0;
}

/** Reads go one at a time and a chunk at most, so that a guest cannot have the host copy a blob many times over. */
function readerOf(blob: Blob): Reader {
  let last: Promise<unknown> = Promise.resolve();
  const read: Reader = async (start, end) => {
    if (
      typeof start !== "number" ||
      typeof end !== "number" ||
      !(start >= 0 && end >= start && end - start <= LIMITS.blobChunk)
    )
      throw new RangeError("That range of the blob cannot be read.");
    const reading = last.then(() => blob.slice(start, end).arrayBuffer());
    last = reading.then(
      () => {},
      () => {},
    );
    return new Uint8Array(await reading);
  };
  readers.set(blob, read);
  blobs.set(read, blob);
  return read;
}

function pieceOf(part: unknown): Uint8Array | Blob {
  if (part instanceof Uint8Array) return part;
  const [read, start, end] = Array.isArray(part) ? part : [];
  const blob = blobs.get(read);
  if (blob && Number.isSafeInteger(start) && Number.isSafeInteger(end)) return blob.slice(start, end);
  throw new Malformed("a blob refers to bytes that were never shared");
}

/** Node's own web classes. */
export const hostWeb: Web = {
  pack: packWeb,
  unpack(type, data, web) {
    const value = unpackWeb(type, data, web);
    const bytesOf = (item: unknown): number =>
      item instanceof Uint8Array ? item.length : pluginBytesOf(item);
    if (value instanceof Blob)
      pluginBytes.set(
        value,
        [...new Set(data)].reduce((sum: number, item) => sum + bytesOf(item), 0),
      );
    return value;
  },
  load: (name) => globalThis[name],
  partsOf: (blob) => [[readers.get(blob) ?? readerOf(blob), 0, blob.size]],
  blobOf(parts) {
    const pieces = parts.map(pieceOf);
    // One buffer or range can be named any number of times.
    const size = pieces.reduce((sum, piece) => sum + (piece instanceof Blob ? piece.size : piece.length), 0);
    if (pieces.length > 1 && size > LIMITS.messageSize) throw new Malformed("a blob is too large");
    return new Blob(pieces);
  },
};
