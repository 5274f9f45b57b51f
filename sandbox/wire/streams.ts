import type { Readable } from "node:stream";

/** What an async iterable was on its own side, so that it arrives as the same kind of thing. */
export type StreamKind = "" | "web" | "webBytes" | "bytes" | "objects";

export interface StreamClasses {
  ReadableStream(): typeof ReadableStream;
  Readable(): typeof Readable;
  /** Takes the failure of a Node stream that has no listener for it. */
  unheard(error: unknown): void;
}

export function streamKindOf(iterable: object): StreamKind {
  if (Reflect.get(iterable, Symbol.toStringTag) === "ReadableStream") return "web";
  const { pipe, readableObjectMode, readableEncoding } = iterable as Partial<Readable>;
  if (typeof pipe !== "function" || typeof readableObjectMode !== "boolean") return "";
  // One with an encoding gives strings, which must stay strings.
  return readableObjectMode || readableEncoding ? "objects" : "bytes";
}

/** The same, but it tells a web stream of bytes from another, which only asking for a BYOB reader can do. */
export function exactKindOf(iterable: object): StreamKind {
  const kind = streamKindOf(iterable);
  if (kind !== "web") return kind;
  try {
    (iterable as ReadableStream).getReader({ mode: "byob" }).releaseLock();
    return "webBytes";
  } catch {
    return kind;
  }
}

/** Neither kind of stream has a buffer of its own. Both keep the iterator's `next` and `return`. */
export function asStream(
  kind: string,
  source: Required<Pick<AsyncIterableIterator<unknown>, "next" | "return">> & AsyncIterable<unknown>,
  classes: StreamClasses,
): object {
  const iterator = { next: source.next, return: source.return };
  // Reading a stream is a loop. Chunks of bytes are too large to gain from a batch.
  if (kind === "web" || kind === "objects") source[Symbol.asyncIterator]();
  if (kind === "web" || kind === "webBytes") {
    const underlying = {
      ...(kind === "webBytes" && { type: "bytes" }),
      async pull(controller: ReadableStreamDefaultController): Promise<void> {
        const { done, value } = await source.next();
        if (done) controller.close();
        else controller.enqueue(value);
        // A BYOB read that is waiting has to be told of the end.
        if (done) (controller as Partial<ReadableByteStreamController>).byobRequest?.respond(0);
      },
      cancel: async (): Promise<void> => void (await source.return()),
    };
    return Object.assign(
      new (classes.ReadableStream())(underlying as object, { highWaterMark: 0 }),
      iterator,
    );
  }
  if (kind !== "bytes" && kind !== "objects") return source;
  let isOver = false;
  const stream = new (classes.Readable())({
    objectMode: kind === "objects",
    highWaterMark: 0,
    read() {
      const pull = async (): Promise<void> => {
        let { done, value } = await source.next();
        // Pushing an empty chunk would ask for no other, and pushing null would pass for the end.
        while (
          !done &&
          !this.destroyed &&
          kind === "bytes" &&
          (value as Uint8Array | undefined)?.length === 0
        )
          ({ done, value } = await source.next());
        if (!done && (value === null || (value === undefined && kind === "bytes")))
          throw new TypeError(`A stream gave ${value} as a chunk.`);
        isOver = done === true;
        this.push(done ? null : value);
      };
      pull().catch((error) => this.destroy(error));
    },
    destroy(error, done) {
      if (isOver) done(error);
      else
        source.return().then(
          () => done(error),
          () => done(error),
        );
    },
  });
  // An error with no listener would end the process.
  stream.on("error", (error) => stream.listenerCount("error") === 1 && classes.unheard(error));
  return Object.assign(stream, iterator);
}

/** A Node stream's iterator cannot close it before its first read, or during one. A server's request keeps its socket. */
export function destroyNodeStream(iterable: object): void {
  if (["bytes", "objects"].includes(streamKindOf(iterable)) && !("httpVersion" in iterable))
    (iterable as Readable).destroy();
}
