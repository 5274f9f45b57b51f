import { clearImmediate, clearTimeout, clock, setImmediate, setTimeout } from "../wire/time.ts";
import type { Cause } from "./accounts.ts";

const LONGEST_DELAY_MS = 2 ** 31 - 1;

interface Timer {
  dueAt: number;
  cause: Cause;
  cancel(): void;
}

/** A guest's timers. None of them keeps the process alive. */
export class Timers {
  private readonly timers = new Map<number, Timer>();
  private readonly onDue: (id: number, cause: Cause) => void;

  constructor(onDue: (id: number, cause: Cause) => void) {
    this.onDue = onDue;
  }

  get size(): number {
    return this.timers.size;
  }

  start(id: number, delay: number, cause: Cause, isAwaited: boolean): void {
    this.stop(id);
    const ms = delay > 0 ? Math.min(delay, LONGEST_DELAY_MS) : 0;
    const fire = (): void => this.fire(id);
    // An immediate holds the process, which is right only while a call is waiting for it.
    const immediate = ms === 0 && isAwaited ? setImmediate(fire) : undefined;
    const timeout = immediate ? undefined : setTimeout(fire, ms).unref();
    const cancel = (): void => (immediate ? clearImmediate(immediate) : clearTimeout(timeout));
    this.timers.set(id, { dueAt: clock() + ms, cause, cancel });
  }

  stop(id: number): void {
    this.timers.get(id)?.cancel();
    this.timers.delete(id);
  }

  /** Fires the earliest timer that is due, for a host whose event loop is blocked. Returns whether there was one. */
  fireDue(): boolean {
    let earliest: number | undefined;
    let dueAt = clock();
    for (const [id, timer] of this.timers) if (timer.dueAt < dueAt) [earliest, dueAt] = [id, timer.dueAt];
    if (earliest !== undefined) this.fire(earliest);
    return earliest !== undefined;
  }

  stopAll(): void {
    for (const id of this.timers.keys()) this.stop(id);
  }

  private fire(id: number): void {
    const timer = this.timers.get(id);
    this.stop(id);
    if (timer) this.onDue(id, timer.cause);
  }
}
