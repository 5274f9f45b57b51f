import { type Codec, type CodecOptions, createCodec, FINISH, type Format } from "../deflate.ts";
import { joinBytes } from "../support/bytes.ts";
import { requireInteger } from "../support/errors.ts";
import { kernel } from "../support/kernel.ts";
import { constants } from "./constants.ts";

export type Kind = Format | "BrotliCompress" | "BrotliDecompress";

export interface ZlibOptions extends CodecOptions {
  finishFlush?: number;
  flush?: number;
  info?: boolean;
  maxOutputLength?: number;
  params?: Record<number, number>;
}

const RANGES = { level: [-1, 9], memLevel: [1, 9], strategy: [0, 4], windowBits: [0, 15] } as const;

/** Brotli is the runner's, which takes the whole input at once. */
function brotliCodec(kind: Kind, options: ZlibOptions, output: (chunk: Uint8Array) => void): Codec {
  const inputs: Uint8Array[] = [];
  const quality = options.params?.[constants.BROTLI_PARAM_QUALITY] ?? constants.BROTLI_DEFAULT_QUALITY;
  const run = (data: Uint8Array): Uint8Array =>
    kind === "BrotliCompress"
      ? kernel.native("brotli.compress", data, quality)
      : kernel.native("brotli.decompress", data);
  return (input, flush) => {
    inputs.push(input.slice());
    if (flush === FINISH) output(run(joinBytes(inputs)));
  };
}

export function openCodec(kind: Kind, options: ZlibOptions, output: (chunk: Uint8Array) => void): Codec {
  if (kind === "BrotliCompress" || kind === "BrotliDecompress") return brotliCodec(kind, options, output);
  for (const [name, [min, max]] of Object.entries(RANGES)) {
    const value = options[name as keyof typeof RANGES];
    if (value !== undefined) requireInteger(value, `options.${name}`, min, max);
  }
  return createCodec(kind, options, output);
}

/** The flush mode for the end of the input. A lesser one accepts truncated input. */
export function lastFlush(kind: Kind, options: ZlibOptions): number {
  return kind.startsWith("Brotli") ? FINISH : (options.finishFlush ?? FINISH);
}
