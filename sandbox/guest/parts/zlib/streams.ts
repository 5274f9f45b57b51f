import type { Transform, TransformCallback } from "node:stream";
import { joinBytes } from "../support/bytes.ts";
import { part } from "../support/lazy.ts";
import { asBuffer } from "../support/node-style.ts";
import { type Kind, lastFlush, type ZlibOptions } from "./codecs.ts";
import { constants } from "./constants.ts";
import { Handle } from "./handle.ts";

type Callback = () => void;

/** The private members have Node's names, because libraries that subclass these streams use them. */
interface ZlibStream extends Transform {
  bytesWritten: number;
  _handle: Handle;
  _defaultFlushFlag: number;
  _finishFlushFlag: number;
}

/** Empty chunks that carry a flush through a stream's queue. */
const flushes = new WeakMap<Uint8Array, number>();

function feed(stream: ZlibStream, input: Uint8Array, flush: number, done: TransformCallback): void {
  // Node answers from a thread, and stream code relies on not being called back at once.
  queueMicrotask(() => {
    let output: Uint8Array[];
    try {
      output = stream._handle.convert(input, flush);
    } catch (error) {
      return done(error as Error);
    }
    stream.bytesWritten += input.length;
    for (const chunk of output) stream.push(asBuffer(chunk));
    done();
  });
}

const methods = {
  _transform(this: ZlibStream, chunk: Uint8Array, _encoding: string, done: TransformCallback): void {
    feed(this, chunk, flushes.get(chunk) ?? this._defaultFlushFlag, done);
  },

  _flush(this: ZlibStream, done: TransformCallback): void {
    feed(this, new Uint8Array(), this._finishFlushFlag, done);
  },

  _processChunk(this: ZlibStream, chunk: Uint8Array, flush: number): Buffer {
    return asBuffer(joinBytes(this._handle.convert(chunk, flush)));
  },

  flush(this: ZlibStream, mode?: number | Callback, callback?: Callback): void {
    const marker = asBuffer(new Uint8Array());
    flushes.set(marker, typeof mode === "number" ? mode : constants.Z_FULL_FLUSH);
    this.write(marker, typeof mode === "function" ? mode : callback);
  },

  close(this: ZlibStream, callback?: Callback): void {
    if (callback) part("stream").stream.finished(this, callback);
    this.destroy();
  },
};

/**
 * The stream class of one kind, made on demand since the one-shot functions need no streams. It is a function,
 * as Node's is, so that it can be called without `new` and on another object.
 */
export function createStreamClass(kind: Kind): (options?: ZlibOptions) => object {
  const { Transform } = part("stream").stream;
  function Zlib(this: unknown, options: ZlibOptions = {}): object {
    const stream = this instanceof Zlib ? this : Object.create(Zlib.prototype);
    Reflect.apply(Transform, stream, []);
    return Object.assign(stream, {
      bytesWritten: 0,
      _handle: new Handle(kind, options),
      _defaultFlushFlag: options.flush ?? constants.Z_NO_FLUSH,
      _finishFlushFlag: lastFlush(kind, options),
      _chunkSize: constants.Z_DEFAULT_CHUNK,
      _outBuffer: asBuffer(new Uint8Array(constants.Z_DEFAULT_CHUNK)),
      _outOffset: 0,
    });
  }
  Object.setPrototypeOf(Object.assign(Zlib.prototype, methods), Transform.prototype);
  return Object.defineProperty(Zlib, "name", { value: kind });
}
