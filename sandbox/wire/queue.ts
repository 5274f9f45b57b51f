/** First in, first out. An array's `shift` takes time in proportion to its length once it is long. */
export class Queue<T> {
  private items: (T | undefined)[] = [];
  private head = 0;

  get length(): number {
    return this.items.length - this.head;
  }

  get first(): T | undefined {
    return this.items[this.head];
  }

  find(test: (item: T) => boolean): T | undefined {
    for (let index = this.head; index < this.items.length; index++)
      if (test(this.items[index] as T)) return this.items[index];
    return undefined;
  }

  push(item: T): void {
    this.items.push(item);
  }

  shift(): T | undefined {
    if (this.length === 0) return undefined;
    const item = this.items[this.head];
    this.items[this.head++] = undefined;
    if (this.head >= 1024 && this.head >= this.length) {
      this.items = this.items.slice(this.head);
      this.head = 0;
    }
    return item;
  }

  /** Removes and returns the first item that passes `test`. */
  take(test: (item: T) => boolean): T | undefined {
    const index = this.items.findIndex((item) => item !== undefined && test(item));
    return index < 0 ? undefined : this.items.splice(index, 1)[0];
  }
}
