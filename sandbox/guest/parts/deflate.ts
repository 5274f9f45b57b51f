import { Deflate, Inflate, Z_FINISH, type Z_FlushMode, type Z_Strategy, type ZStream } from "pako";

export type Format = "Deflate" | "DeflateRaw" | "Gzip" | "Inflate" | "InflateRaw" | "Gunzip" | "Unzip";

export interface CodecOptions {
  level?: number;
  memLevel?: number;
  strategy?: number;
  windowBits?: number;
  dictionary?: Uint8Array;
}

/** Takes input and a zlib flush mode, hands on any output, and throws what went wrong. */
export type Codec = (input: Uint8Array, flush: number) => void;

export const FINISH: number = Z_FINISH;

const ERROR_CODES: Record<number, string> = { 2: "Z_NEED_DICT", [-3]: "Z_DATA_ERROR", [-5]: "Z_BUF_ERROR" };

function createEngine(format: Format, options: CodecOptions): Deflate | Inflate {
  const { level = -1, memLevel = 8, strategy = 0, dictionary = new Uint8Array() } = options;
  const chunkSize = 16 * 1024;
  const bits = options.windowBits || 15;
  // zlib reads the container's format from the window size.
  const offsets: Partial<Record<Format, number>> = { Gzip: 16, Gunzip: 16, Unzip: 32 };
  const windowBits = format.endsWith("Raw") ? -bits : bits + (offsets[format] ?? 0);
  if (!/^(Deflate|Gzip)/.test(format)) return new Inflate({ windowBits, dictionary, chunkSize });
  return new Deflate({
    level,
    memLevel,
    strategy: strategy as Z_Strategy,
    windowBits,
    dictionary,
    chunkSize,
    legacyHash: false,
  });
}

/** Runs in the guest, so a decompression bomb meets the plugin's own limits. */
export function createCodec(
  format: Format,
  options: CodecOptions,
  output: (chunk: Uint8Array) => void,
): Codec {
  const engine = createEngine(format, options);
  let running: ZStream | undefined;
  engine.onData = output;
  engine.onStart = (stream) => {
    running = stream;
  };
  engine.onEnd = () => {
    running = undefined;
  };
  return (input, flush) => {
    engine.push(input, flush as Z_FlushMode);
    // pako holds output back until it has a full chunk. Node hands on what there is after each write.
    if (running?.next_out && running.avail_out) {
      const held = running.output.slice(0, running.next_out);
      Object.assign(running, { next_out: 0, avail_out: running.output.length });
      output(held);
    }
    if (!engine.err) return;
    const code = ERROR_CODES[engine.err] ?? "Z_STREAM_ERROR";
    const message = code === "Z_BUF_ERROR" ? "unexpected end of file" : engine.msg;
    throw Object.assign(new Error(message), { errno: engine.err, code });
  };
}
