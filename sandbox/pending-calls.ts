import { SmallMap } from "./wire/small-map.ts";
import { clearTimeout, clock, setTimeout } from "./wire/time.ts";

/** The owner of whatever a guest sent unasked. Calls that it leads to are the guest's doing, not the application's. */
export const UNASKED: object = {};

export interface PendingCall {
  /** When its deadline starts. */
  since: number;
  /** Kept alive for as long as the call, and by whatever its answer refers to. */
  owner: object | undefined;
  /** It has no running time of its own to pass on to a promise in its answer. */
  spent: boolean;
  /** It calls a method, so an answer shows that the plugin works. */
  isMethod: boolean;
  resolve(value: unknown): void;
  reject(error: unknown): void;
}

const CHECK_EVERY_MS = 110;

/** The calls that a guest has yet to answer. The process stays alive for as long as the application awaits one. */
export class PendingCalls {
  private readonly calls = new SmallMap<number, PendingCall>();
  private readonly check: () => void;
  /** No deadline started before this. */
  private earliest = Number.POSITIVE_INFINITY;
  private awaited = 0;
  private timer: NodeJS.Timeout | undefined;
  private readonly whenIdle: (() => void)[] = [];

  /** `check` runs a few times a second while a call is pending. */
  constructor(check: () => void) {
    this.check = check;
  }

  get size(): number {
    return this.calls.size;
  }

  get busy(): boolean {
    return this.awaited > 0;
  }

  /** Whether a call has been pending for `ms`. */
  olderThan(ms: number): boolean {
    if (clock() - this.earliest <= ms) return false;
    this.earliest = Number.POSITIVE_INFINITY;
    for (const [, { since }] of this.calls.entries()) this.earliest = Math.min(this.earliest, since);
    return clock() - this.earliest > ms;
  }

  isOn(owner: object): boolean {
    return this.calls.entries().some(([, call]) => call.owner === owner);
  }

  add(id: number, call: PendingCall): void {
    this.calls.set(id, call);
    this.earliest = Math.min(this.earliest, call.since);
    if (call.owner !== UNASKED) this.awaited++;
  }

  /** For calls that no one is blocked on. */
  watch(): void {
    this.timer ??= setTimeout(this.tick, CHECK_EVERY_MS).unref();
    if (this.busy) this.timer.ref();
  }

  get(id: number): PendingCall | undefined {
    return this.calls.get(id);
  }

  /** Returns whether the call was still pending. */
  remove(id: number): boolean {
    const call = this.calls.get(id);
    if (!call) return false;
    this.calls.delete(id);
    if (call.owner === UNASKED || --this.awaited > 0) return true;
    this.timer?.unref();
    if (this.whenIdle.length > 0) for (const resolve of this.whenIdle.splice(0)) resolve();
    return true;
  }

  rejectAll(error: unknown): void {
    for (const [id, call] of this.calls.entries()) if (this.remove(id)) call.reject(error);
    clearTimeout(this.timer);
    this.timer = undefined;
  }

  idle(): Promise<void> {
    return new Promise((resolve) => (this.busy ? this.whenIdle.push(resolve) : resolve()));
  }

  private readonly tick = (): void => {
    this.timer = undefined;
    if (this.calls.size > 0) this.check();
    if (this.calls.size > 0) this.watch();
  };
}
