import { copiesOnly } from "./boundary.ts";
import { classify } from "./classify.ts";
import { decode } from "./decode.ts";
import { LIMITS } from "./limits.ts";
import type { Packet } from "./messages.ts";
import { sizeOf } from "./packet.ts";
import type { Side } from "./references.ts";
import { RemoteIterator } from "./remote-iterator.ts";
import { asStream } from "./streams.ts";

const DROPPED =
  "A fast loop left an async generator early, so the items that it had read ahead were dropped. Where every item counts, call next() instead of looping. See Offshoot's docs/values.md.";

/** The objects that stand for the other side's iterables. */
export class BorrowedIterables {
  private readonly side: Side;
  private readonly iterators = new WeakMap<object, RemoteIterator>();
  /** Those that are waiting for a batch, by id. */
  private readonly batchReaders = new Map<number, RemoteIterator>();
  private hasWarned = false;

  constructor(side: Side) {
    this.side = side;
  }

  /** Whether it is one of them, and its source has given items that nothing has read yet. */
  isAhead(value: object): boolean {
    return this.iterators.get(value)?.isAhead === true;
  }

  receive(id: number, batch: Packet): void {
    this.batchReaders.get(id)?.receive(() => this.decodeBatch(id, batch));
  }

  /** `ownerOf` gives the instance that a call for the result belongs to. */
  make(id: number, kind: string, ownerOf: (stream: object) => object | undefined): object {
    const owner = (): object | undefined => ownerOf(stream);
    const { side, batchReaders } = this;
    const warnOnce = (): void => {
      if (!this.hasWarned) side.warn(DROPPED);
      this.hasWarned = true;
    };
    let hasEnded = false;
    const letGoIfRead = (): void => {
      if (hasEnded && !iterator.hasUnread) side.tracker?.items.letGo(id, true);
    };
    const iterator: RemoteIterator = new RemoteIterator({
      async next(sent, ahead) {
        let done = true;
        side.tracker?.items.letGo(id, false);
        if (ahead > 0) batchReaders.set(id, iterator);
        try {
          const step = (await side.callAsync("next", [id, sent, ahead], owner())) as
            | Partial<IteratorResult<unknown>>
            | undefined;
          done = step?.done !== false;
          return { done, value: step?.value };
        } finally {
          if (ahead > 0) batchReaders.delete(id);
          side.tracker?.stream(id, done ? "ended" : "read");
          hasEnded = done;
          letGoIfRead();
        }
      },
      close: () => side.callAsync("return", [id], owner()).finally(() => side.tracker?.stream(id, "ended")),
      refuse: side.refuse,
    });
    const remote: Required<Omit<AsyncIterableIterator<unknown>, "throw">> = {
      [Symbol.asyncIterator]() {
        iterator.isLooped = true;
        return remote;
      },
      next(sent?: unknown) {
        const step = iterator.next(sent);
        letGoIfRead();
        return step;
      },
      async return(value?: unknown) {
        if (kind === "" && iterator.isAhead) warnOnce();
        side.tracker?.items.letGo(id, true);
        await iterator.close();
        return { done: true, value };
      },
    };
    const stream = asStream(kind, remote, this.side.streams);
    this.iterators.set(stream, iterator);
    return stream;
  }

  private decodeBatch(id: number, packet: Packet): unknown[] {
    const refuse = (message = "A batch of a stream's items is too large."): never => {
      throw this.side.refuse("ERR_PLUGIN_LIMIT", message);
    };
    const boundary = copiesOnly(this.side.boundary());
    // Under a test runner, a buffer may come from another realm.
    if (packet.bytes && classify(Object(packet.bytes), boundary) !== "ArrayBuffer") refuse();
    if (sizeOf(packet) > LIMITS.batchSize) refuse();
    const decoded = (cost: number): void => {
      if (cost > LIMITS.batchDecodedSize) refuse();
      if (this.side.tracker?.items.tryToHold(id, cost + sizeOf(packet)) === false)
        refuse("The host holds too much data for its streams. Send fewer at once.");
    };
    return decode(packet, { ...boundary, decoded });
  }
}
