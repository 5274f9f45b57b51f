/** Does `work` on each item, on at most `limit` at a time. After a failure no more items are started. */
export async function forEachAtOnce<T>(
  items: readonly T[],
  limit: number,
  work: (item: T) => Promise<void>,
): Promise<void> {
  // Workers share one generator, which a failing loop closes for all.
  const queue = (function* (): Generator<T> {
    yield* items;
  })();
  const worker = async (): Promise<void> => {
    for (const item of queue) await work(item);
  };
  await Promise.all(Array.from({ length: Math.min(limit, items.length) }, worker));
}
