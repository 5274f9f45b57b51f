import type { Duplex, Readable, Writable } from "node:stream";
import type { ReadableStream, WritableStream } from "node:stream/web";
import stream from "readable-stream/lib/stream.js";
import { viewBytes } from "../support/bytes.ts";
import { part } from "../support/lazy.ts";

type Done = (error?: Error | null) => void;

function readableToWeb(source: Readable): unknown {
  const chunks = source[Symbol.asyncIterator]();
  return new (part("web-streams").ReadableStream)({
    async pull(controller) {
      const { done, value } = await chunks.next();
      if (done) controller.close();
      else
        controller.enqueue(
          value instanceof Uint8Array && !source.readableObjectMode ? viewBytes(value).slice() : value,
        );
    },
    cancel: (reason) => void source.destroy(reason),
  });
}

function writableToWeb(sink: Writable): unknown {
  return new (part("web-streams").WritableStream)({
    start: (controller) => void sink.on("error", (error) => controller.error(error)),
    write: (chunk) =>
      new Promise<void>((resolve, reject) =>
        sink.write(chunk, (error) => (error ? reject(error) : resolve())),
      ),
    close: () => stream.promises.finished(sink.end(), { readable: false }),
    abort: (reason) => void sink.destroy(reason),
  });
}

/** The options of a Node stream that reads from one web stream, writes to another, or both. */
function bridge(readable?: ReadableStream, writable?: WritableStream): object {
  const reader = readable?.getReader();
  const writer = writable?.getWriter();
  return {
    read(this: Readable): void {
      reader?.read().then(
        ({ done, value }) => this.push(done ? null : value),
        (error) => this.destroy(error),
      );
    },
    write: (chunk: unknown, _encoding: string, done: Done) => writer?.write(chunk).then(() => done(), done),
    final: (done: Done) => void writer?.close().then(() => done(), done),
    destroy: (error: Error | null, done: Done) =>
      void Promise.allSettled([reader?.cancel(error), writer?.abort(error)]).then(() => done(error)),
  };
}

/** The library has `toWeb` and `fromWeb`, but nothing behind them. */
export function addWebAdapters(): void {
  Object.assign(stream.Readable, {
    toWeb: readableToWeb,
    fromWeb: (source: ReadableStream, options?: object) =>
      new stream.Readable({ ...options, ...bridge(source) }),
  });
  Object.assign(stream.Writable, {
    toWeb: writableToWeb,
    fromWeb: (sink: WritableStream, options?: object) =>
      new stream.Writable({ ...options, ...bridge(undefined, sink) }),
  });
  Object.assign(stream.Duplex, {
    toWeb: (duplex: Duplex) => ({ readable: readableToWeb(duplex), writable: writableToWeb(duplex) }),
    fromWeb: (pair: { readable: ReadableStream; writable: WritableStream }, options?: object) =>
      new stream.Duplex({ ...options, ...bridge(pair.readable, pair.writable) }),
  });
}
