import { LIMITS } from "../wire/limits.ts";
import { Malformed } from "../wire/reader.ts";
import { type BlobPart, blobParts, packWeb, unpackWeb, type Web } from "../wire/web-values.ts";

type Reader = Exclude<BlobPart, Uint8Array>[0];

const readers = new WeakMap<Blob, Reader>();
const blobs = new WeakMap<object, Blob>();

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

function blobOf(parts: unknown[]): Blob {
  const pieces = parts.map(pieceOf);
  // One buffer or range can be named any number of times.
  const size = pieces.reduce((sum, piece) => sum + (piece instanceof Blob ? piece.size : piece.length), 0);
  if (pieces.length > 1 && size > LIMITS.messageSize) throw new Malformed("a blob is too large");
  return new Blob(pieces);
}

/**
 * Node's own web classes, for one guest. A blob that it sent unasked goes back as the parts that it came in. With a
 * reader instead, the guest could keep any number of them in the host, at no cost to its own memory.
 */
export function hostWeb(isUnasked: () => boolean): Web {
  const given = new WeakMap<object, BlobPart[]>();
  return {
    pack: packWeb,
    unpack(type, data, web) {
      const value = unpackWeb(type, data, web);
      if (value instanceof Blob && isUnasked()) given.set(value, blobParts(data) as BlobPart[]);
      return value;
    },
    load: (name) => globalThis[name],
    partsOf: (blob) => given.get(blob) ?? [[readers.get(blob) ?? readerOf(blob), 0, blob.size]],
    blobOf,
  };
}
