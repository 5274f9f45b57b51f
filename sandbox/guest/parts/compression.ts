import { type Codec, createCodec, FINISH, type Format } from "./deflate.ts";
import { viewBytes } from "./support/bytes.ts";
import { webInterface } from "./support/web.ts";
import { TransformStream } from "./web-streams.ts";

const FORMATS = new Map<string, [compress: Format, decompress: Format]>([
  ["deflate", ["Deflate", "Inflate"]],
  ["deflate-raw", ["DeflateRaw", "InflateRaw"]],
  ["gzip", ["Gzip", "Gunzip"]],
]);

class CodecStream {
  readonly readable: unknown;
  readonly writable: unknown;

  constructor(name: string, direction: 0 | 1) {
    const format = FORMATS.get(name)?.[direction];
    if (!format)
      throw new TypeError(`Unsupported compression format "${name}". Use gzip, deflate or deflate-raw.`);
    let codec: Codec;
    const push: Codec = (input, flush) => {
      try {
        codec(input, flush);
      } catch (cause) {
        throw new TypeError((cause as Error).message, { cause });
      }
    };
    const transform = new TransformStream({
      start(controller) {
        codec = createCodec(format, {}, (chunk) => controller.enqueue(chunk.slice()));
      },
      transform: (chunk) => push(viewBytes(chunk, "chunk"), 0),
      flush: () => push(new Uint8Array(), FINISH),
    });
    this.readable = transform.readable;
    this.writable = transform.writable;
  }
}

export class CompressionStream extends CodecStream {
  constructor(format: string) {
    super(format, 0);
  }
}

export class DecompressionStream extends CodecStream {
  constructor(format: string) {
    super(format, 1);
  }
}

webInterface(CompressionStream);
webInterface(DecompressionStream);
