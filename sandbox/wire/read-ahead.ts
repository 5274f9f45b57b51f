// The lender's side of reading ahead: one call takes several of an iterable's items.
import type { Boundary } from "./boundary.ts";
import { Batch } from "./encode.ts";
import { LIMITS } from "./limits.ts";
import { streamKindOf } from "./streams.ts";

const { now } = Date;
/** A source that gives nothing in this many turns of the microtask queue is waiting for something. */
const PATIENCE = 32;

/** Leaving a loop closes a generator or a stream. Any other iterator may have more readers, who need every item. */
export function endsWithItsLoop(iterable: object, cursor: object): boolean {
  return Reflect.get(cursor, Symbol.toStringTag) === "AsyncGenerator" || streamKindOf(iterable) !== "";
}

/**
 * Takes up to `most` items for as long as they come at once, and hands them to `send`. Gives the step after those, so
 * that all the source's work is done within the call. Each item is encoded as it comes, since a source may reuse it.
 * One that lends something ends the batch, which may be thrown away unread.
 */
export async function readAhead(
  cursor: AsyncIterator<unknown>,
  most: number,
  boundary: Boundary,
  send: (batch: Batch) => void,
): Promise<IteratorResult<unknown>> {
  const batch = new Batch(boundary);
  const until = now() + LIMITS.batchMs;
  let isOpen = true;
  const close = (): void => {
    if (isOpen) send(batch);
    isOpen = false;
  };
  const closeOnceStalled = async (): Promise<void> => {
    for (let idle = 0; isOpen && idle < PATIENCE; ) {
      const { count } = batch;
      await undefined;
      idle = batch.count === count ? idle + 1 : 0;
    }
    close();
  };
  void closeOnceStalled();
  try {
    for (;;) {
      const step = await cursor.next();
      if (!isOpen || step.done || batch.count >= most || now() > until || !batch.add(step.value)) return step;
    }
  } finally {
    close();
  }
}
