import type { Readable } from "node:stream";

/** What an async iterable was on its own side, so that it arrives as the same kind of thing. */
export type StreamKind = "" | "web" | "bytes" | "objects";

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

/** Neither kind of stream reads ahead of its consumer. Both keep the iterator's `next` and `return`. */
export function asStream(
  kind: string,
  source: Required<Pick<AsyncIterableIterator<unknown>, "next" | "return">> & AsyncIterable<unknown>,
  classes: StreamClasses,
): object {
  const iterator = { next: source.next, return: source.return };
  if (kind === "web") {
    const underlying = {
      async pull(controller: ReadableStreamDefaultController): Promise<void> {
        const { done, value } = await source.next();
        if (done) controller.close();
        else controller.enqueue(value);
      },
      cancel: async (): Promise<void> => void (await source.return()),
    };
    return Object.assign(new (classes.ReadableStream())(underlying, { highWaterMark: 0 }), iterator);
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
