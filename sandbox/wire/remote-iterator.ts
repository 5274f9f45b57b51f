import type { RefusalCode } from "./boundary.ts";
import { LIMITS } from "./limits.ts";
import { Queue } from "./queue.ts";

type Step = IteratorResult<unknown>;

/** The other side's iterable. */
export interface Source {
  /** Up to `ahead` items may come to `receive` before the step that this gives. */
  next(sent: unknown, ahead: number): Promise<Step>;
  close(): Promise<unknown>;
  refuse(code: RefusalCode, message: string): Error;
}

const { now } = Date;
// A plugin may replace the global.
const NativePromise = Promise;
/** A loop's pace counts the items that it has taken, less this many for each millisecond that it spent on them. */
const ITEMS_FOR_A_MS = 10;
/** From this pace on, it asks for a quarter of its pace ahead. */
const FAST = 128;

const ignore = (): void => {};

/** The borrower's side of an iterable. It takes one item a call, until a loop has shown that it is faster than that. */
export class RemoteIterator {
  /** Set once something iterates over it. Plain calls of `next` never read ahead. */
  isLooped = false;
  private readonly source: Source;
  private ready = new Queue<Promise<Step>>();
  /** While a batch is on its way: the most that it may hold, and the reads that wait for it. */
  private expected = 0;
  private waiting: (() => void)[] | undefined;
  private open = 0;
  private pace = 0;
  private arrivedAt = 0;
  private takesValues = false;

  constructor(source: Source) {
    this.source = source;
  }

  /** The source has given, or is giving, items that nothing has read yet. */
  get isAhead(): boolean {
    return this.waiting !== undefined || this.ready.length > 0;
  }

  get hasUnread(): boolean {
    return this.ready.length > 0;
  }

  next(sent: unknown): Promise<Step> {
    const { waiting } = this;
    if (sent !== undefined && this.isAhead) {
      const message = "A loop has read ahead in this iterable, so next() cannot send it a value any more.";
      return NativePromise.reject(this.source.refuse("ERR_PLUGIN_VALUE", message));
    }
    if (this.ready.length > 0) return this.ready.shift() as Promise<Step>;
    if (waiting) return new NativePromise((resolve) => waiting.push(() => resolve(this.next(undefined))));
    this.takesValues ||= sent !== undefined;
    const spent = Math.max(0, now() - this.arrivedAt) * ITEMS_FOR_A_MS;
    this.pace = Math.max(0, Math.min(this.pace + 1 - spent, LIMITS.batchItems * 4));
    const isFast = this.pace >= FAST && this.isLooped && !this.takesValues && this.open === 0;
    if (!isFast) return this.pull(sent, 0);
    this.askAhead(this.pace >> 2);
    return this.next(undefined);
  }

  /** Takes a batch. Reading it is left to `read`, since the other side can send one that nobody asked for. */
  receive(read: () => unknown[]): void {
    const { expected } = this;
    if (expected === 0) return;
    this.expected = 0;
    try {
      const items = read();
      if (items.length > expected)
        throw this.source.refuse("ERR_PLUGIN_LIMIT", "A stream sent too many items at once.");
      for (let index = 0; index < items.length; index++)
        this.ready.push(NativePromise.resolve({ done: false, value: items[index] }));
      this.pace += items.length;
    } catch (error) {
      this.queue(NativePromise.reject(error));
    }
    this.wake([]);
  }

  async close(): Promise<void> {
    const wasReading = this.waiting !== undefined;
    this.ready = new Queue();
    this.pace = this.expected = 0;
    const closing = this.source.close();
    this.wake(undefined);
    // A source closes only after the step that it is in, which the loop never asked for.
    if (wasReading) closing.catch(ignore);
    else await closing;
  }

  private async pull(sent: unknown, ahead: number): Promise<Step> {
    this.open++;
    try {
      return await this.source.next(sent, ahead);
    } finally {
      this.open--;
      this.arrivedAt = now();
    }
  }

  private askAhead(count: number): void {
    const { ready } = this;
    const last = this.pull(undefined, count);
    const finish = (): void => {
      // The loop has been left.
      if (this.ready !== ready) return;
      this.expected = 0;
      this.queue(last);
      this.wake(undefined);
    };
    this.expected = count;
    this.waiting = [];
    last.then(finish, finish);
  }

  /** A failure is for the read that gets to it, and for nobody if the loop ends first. */
  private queue(step: Promise<Step>): void {
    step.catch(ignore);
    this.ready.push(step);
  }

  private wake(from: (() => void)[] | undefined): void {
    const reads = this.waiting ?? [];
    this.waiting = from;
    for (let index = 0; index < reads.length; index++) (reads[index] as () => void)();
  }
}
