import type { TransformCallback } from "node:stream";
import { viewBytes } from "../support/bytes.ts";
import { part } from "../support/lazy.ts";
import { asBuffer } from "../support/node-style.ts";
import { type Kind, lastFlush, openCodec, type ZlibOptions } from "./codecs.ts";
import { constants } from "./constants.ts";

type Callback = () => void;

/** The stream class of one kind. Made on demand, since the one-shot functions need no streams. */
export function createStreamClass(kind: Kind): new (options?: ZlibOptions) => object {
  /** Empty chunks that carry a flush through the stream's queue. */
  const flushes = new WeakMap<Uint8Array, number>();

  class ZlibStream extends part("stream").stream.Transform {
    bytesWritten = 0;
    readonly #options: ZlibOptions;
    readonly #codec: ReturnType<typeof openCodec>;

    constructor(options: ZlibOptions = {}) {
      super();
      this.#options = options;
      this.#codec = openCodec(kind, options, (chunk) => this.push(asBuffer(chunk)));
    }

    #feed(input: Uint8Array, flush: number, done: TransformCallback): void {
      let failure: Error | undefined;
      try {
        this.#codec(viewBytes(input), flush);
        this.bytesWritten += input.length;
      } catch (error) {
        failure = error as Error;
      }
      // Node answers from a thread, and stream code relies on not being called back at once.
      queueMicrotask(() => done(failure));
    }

    override _transform(chunk: Uint8Array, _encoding: string, done: TransformCallback): void {
      this.#feed(chunk, flushes.get(chunk) ?? this.#options.flush ?? constants.Z_NO_FLUSH, done);
    }

    override _flush(done: TransformCallback): void {
      this.#feed(new Uint8Array(), lastFlush(kind, this.#options), done);
    }

    flush(mode?: number | Callback, callback?: Callback): void {
      const marker = asBuffer(new Uint8Array());
      flushes.set(marker, typeof mode === "number" ? mode : constants.Z_FULL_FLUSH);
      this.write(marker, typeof mode === "function" ? mode : callback);
    }

    close(callback?: Callback): void {
      if (callback) part("stream").stream.finished(this, callback);
      this.destroy();
    }
  }
  return Object.defineProperty(ZlibStream, "name", { value: kind });
}
