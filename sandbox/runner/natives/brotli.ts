import { NATIVE_BYTES } from "../../wire/limits.ts";
import { bytes, integer } from "./arguments.ts";

/** The best quality that is quick enough for an input of up to so many bytes. */
const QUALITY_BY_SIZE = [
  { upTo: 16 * 1024, quality: 11 },
  { upTo: 1024 * 1024, quality: 5 },
];
const FASTEST_QUALITY = 1;

export function compress(input: unknown, wanted: unknown): Uint8Array {
  const { brotliCompressSync, constants } = process.getBuiltinModule("node:zlib");
  const data = bytes(input, "input to Brotli", NATIVE_BYTES.brotliPlain);
  const affordable = QUALITY_BY_SIZE.find(({ upTo }) => data.length <= upTo)?.quality ?? FASTEST_QUALITY;
  const quality = Math.min(integer(wanted, "quality", constants.BROTLI_MAX_QUALITY), affordable);
  return brotliCompressSync(data, { params: { [constants.BROTLI_PARAM_QUALITY]: quality } });
}

export function decompress(input: unknown): Uint8Array {
  const data = bytes(input, "input to Brotli", NATIVE_BYTES.brotliPacked);
  return process
    .getBuiltinModule("node:zlib")
    .brotliDecompressSync(data, { maxOutputLength: NATIVE_BYTES.brotliPlain });
}
