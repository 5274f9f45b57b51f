/**
 * A Map, in insertion order, for tables that usually hold one entry at a time. V8 reallocates a Map's storage as
 * entries come and go, which took a tenth of a small call.
 */
export class SmallMap<K, V extends NonNullable<unknown>> {
  /** The oldest entry, if it was added while the table was empty. */
  private key: K | undefined;
  private value: V | undefined;
  private readonly rest = new Map<K, V>();

  get size(): number {
    return this.rest.size + (this.value === undefined ? 0 : 1);
  }

  /** Among the oldest `count` values, the first with the highest score. */
  best(score: (value: V) => number, count: number): V | undefined {
    let best = this.value;
    let left = count;
    if (this.rest.size === 0) return best;
    for (const value of this.rest.values()) {
      if (best === undefined || score(value) > score(best)) best = value;
      if (--left === 0) break;
    }
    return best;
  }

  get(key: K): V | undefined {
    return this.value !== undefined && this.key === key
      ? this.value
      : this.rest.size > 0
        ? this.rest.get(key)
        : undefined;
  }

  set(key: K, value: V): void {
    if (this.value === undefined ? this.rest.size > 0 : this.key !== key) this.rest.set(key, value);
    else {
      this.key = key;
      this.value = value;
    }
  }

  delete(key: K): boolean {
    if (this.value === undefined || this.key !== key) return this.rest.delete(key);
    this.key = this.value = undefined;
    return true;
  }

  some(test: (value: V) => boolean): boolean {
    if (this.value !== undefined && test(this.value)) return true;
    for (const value of this.rest.values()) if (test(value)) return true;
    return false;
  }

  values(): V[] {
    return this.value === undefined ? [...this.rest.values()] : [this.value, ...this.rest.values()];
  }
}
