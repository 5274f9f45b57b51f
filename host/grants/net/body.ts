import { pipeline, type Transform } from "node:stream";
import { constants, createBrotliDecompress, createGunzip, createInflate, createInflateRaw } from "node:zlib";
import { COST_MS } from "../../../sandbox/wire/costs.ts";
import { formatBytes, overLimit } from "../refusals.ts";
import type { Meter, PowerContext } from "../types.ts";

type Bytes = AsyncIterable<Uint8Array>;

// Each chunk is a message to the isolate. The flushes accept a stream with no proper end, as browsers do.
const ZLIB = { chunkSize: 64 * 1024, finishFlush: constants.Z_SYNC_FLUSH };
const BROTLI = { ...ZLIB, finishFlush: constants.BROTLI_OPERATION_FLUSH };
const DEFLATE_METHOD = 8;

const DECODERS = new Map<string, (firstByte: number) => Transform>([
  ["gzip", () => createGunzip(ZLIB)],
  ["x-gzip", () => createGunzip(ZLIB)],
  ["br", () => createBrotliDecompress(BROTLI)],
  // Some servers leave out the zlib header.
  [
    "deflate",
    (firstByte) => ((firstByte & 0x0f) === DEFLATE_METHOD ? createInflate : createInflateRaw)(ZLIB),
  ],
]);

export async function* capped(source: Bytes, meter: Meter, maxBytes: number, tooLarge: () => Error): Bytes {
  let total = 0;
  for await (const bytes of source) {
    meter.spend(bytes.byteLength * COST_MS.byte);
    total += bytes.byteLength;
    if (total > maxBytes) throw tooLarge();
    if (bytes.byteLength > 0) yield bytes;
  }
}

export function cappedResponse({ plugin, limits, meter }: PowerContext, source: Bytes): Bytes {
  return capped(source, meter, limits.responseBytes, () =>
    overLimit(plugin, `received a response body of more than ${formatBytes(limits.responseBytes)}.`),
  );
}

async function* decode(source: Bytes, createDecoder: (firstByte: number) => Transform): Bytes {
  const iterator = source[Symbol.asyncIterator]();
  const first = await iterator.next();
  if (first.done) return;
  async function* whole(): Bytes {
    yield first.value;
    yield* { [Symbol.asyncIterator]: () => iterator };
  }
  // A failure destroys the decoder, whose reader then gets the error.
  yield* pipeline(whole(), createDecoder(first.value[0] as number), () => {});
}

/** Undoes a Content-Encoding, capping every stage. An unknown encoding leaves the bytes as they came. */
export function decompressed(context: PowerContext, source: Bytes, contentEncoding = ""): Bytes {
  const names = contentEncoding.toLowerCase().match(/[^\s,]+/g) ?? [];
  if (names.length > context.limits.encodings) {
    throw overLimit(
      context.plugin,
      `received a response with more than ${context.limits.encodings} encodings.`,
    );
  }
  const decoders = names.flatMap((name) => DECODERS.get(name) ?? []);
  let body = cappedResponse(context, source);
  if (decoders.length < names.length) return body;
  for (const decoder of decoders.reverse()) body = cappedResponse(context, decode(body, decoder));
  return body;
}
