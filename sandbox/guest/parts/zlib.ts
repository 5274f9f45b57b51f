import { joinBytes } from "./support/bytes.ts";
import { codedError, notSupported, unsupported } from "./support/errors.ts";
import { withLazy } from "./support/lazy.ts";
import { asBuffer, inputBytes, withCallback } from "./support/node-style.ts";
import { type Kind, lastFlush, openCodec, type ZlibOptions } from "./zlib/codecs.ts";
import { constants } from "./zlib/constants.ts";
import { createStreamClass } from "./zlib/streams.ts";

const KINDS: Kind[] = [
  "BrotliCompress",
  "BrotliDecompress",
  "Deflate",
  "DeflateRaw",
  "Gunzip",
  "Gzip",
  "Inflate",
  "InflateRaw",
  "Unzip",
];

function convert(kind: Kind, data: unknown, options: ZlibOptions): Buffer {
  if (options.info) throw notSupported("zlib's info option");
  const { maxOutputLength = Infinity } = options;
  const chunks: Uint8Array[] = [];
  let length = 0;
  const codec = openCodec(kind, options, (chunk) => {
    length += chunk.length;
    if (length > maxOutputLength)
      throw codedError(
        RangeError,
        "ERR_BUFFER_TOO_LARGE",
        `Cannot create a Buffer larger than ${maxOutputLength} bytes`,
      );
    chunks.push(chunk);
  });
  codec(inputBytes(data, "buffer"), lastFlush(kind, options));
  return asBuffer(joinBytes(chunks));
}

const CRC_TABLE = Int32Array.from({ length: 256 }, (_, byte) => {
  let remainder = byte;
  for (let bit = 0; bit < 8; bit++) remainder = (remainder >>> 1) ^ (remainder & 1 ? 0xedb88320 : 0);
  return remainder;
});

function crc32(data: unknown, start = 0): number {
  let crc = ~start;
  for (const byte of inputBytes(data, "data")) crc = (crc >>> 8) ^ (CRC_TABLE[(crc ^ byte) & 0xff] as number);
  return ~crc >>> 0;
}

export const zlib: Record<string, unknown> = {
  ...unsupported(
    "zlib",
    `ZstdCompress ZstdDecompress createZstdCompress createZstdDecompress zstdCompress zstdCompressSync zstdDecompress
     zstdDecompressSync`,
  ),
  ...constants,
  constants,
  crc32,
};

for (const kind of KINDS) {
  const name = kind.replace(/^./, (initial) => initial.toLowerCase());
  const sync = (data: unknown, options?: ZlibOptions): Buffer => convert(kind, data, options ?? {});
  zlib[name] = withCallback(sync);
  zlib[`${name}Sync`] = sync;
  zlib[`create${kind}`] = (options?: ZlibOptions): object =>
    (zlib[kind] as ReturnType<typeof createStreamClass>)(options);
  withLazy(zlib, { [kind]: () => createStreamClass(kind) });
}
