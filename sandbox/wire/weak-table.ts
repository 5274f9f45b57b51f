import type { Dropped } from "./operations.ts";

const FIRST_SWEEP = 256;

interface Row<T extends object> {
  ref: WeakRef<T>;
  count: number;
}

/**
 * Holds objects by id without keeping them alive, and reports those that were collected, with the number of
 * times each was received. A guest gets no finalizer callbacks, so the table sweeps itself as it grows.
 */
export class WeakTable<T extends object> {
  private readonly rows = new Map<number, Row<T>>();
  private readonly onCollected: (idsAndCounts: number[]) => void;
  private readonly watch: ((value: T) => void) | undefined;
  private sweepAt = FIRST_SWEEP;

  constructor(onCollected: (idsAndCounts: number[]) => void, watch?: (value: T) => void) {
    this.onCollected = onCollected;
    this.watch = watch;
  }

  get size(): number {
    return this.rows.size;
  }

  get(id: number): T | undefined {
    return this.rows.get(id)?.ref.deref();
  }

  /** Counts one more arrival of `id`, and makes its object unless that is still alive. */
  receive(id: number, make: () => T): T {
    const row = this.rows.get(id);
    const known = row?.ref.deref();
    if (row && known) {
      row.count++;
      return known;
    }
    const value = make();
    this.rows.set(id, { ref: new WeakRef(value), count: (row?.count ?? 0) + 1 });
    this.watch?.(value);
    return value;
  }

  delete(id: number): void {
    this.rows.delete(id);
  }

  values(): T[] {
    return [...this.rows.values()].flatMap((row) => row.ref.deref() ?? []);
  }

  /** Sweeps if the table has grown enough since the last sweep for one to pay. */
  tidy(): void {
    if (this.rows.size >= this.sweepAt) this.sweep();
  }

  sweep(): void {
    const collected: number[] = [];
    for (const [id, row] of this.rows) {
      if (row.ref.deref()) continue;
      collected.push(id, row.count);
      this.rows.delete(id);
    }
    this.sweepAt = Math.max(FIRST_SWEEP, this.rows.size * 1.25);
    if (collected.length > 0) this.onCollected(collected);
  }
}

/** Reads the other side's report of what was collected there. */
export function eachCollected(idsAndCounts: Dropped, visit: (id: number, count: number) => void): void {
  for (let index = 0; index < idsAndCounts.length; index += 2) {
    const [id, count] = [idsAndCounts[index], idsAndCounts[index + 1]];
    if (typeof id === "number" && typeof count === "number") visit(id, count);
  }
}
