import type { Budget } from "./settings.ts";
import { timed } from "./wire/cpu-clock.ts";
import { LIMITS } from "./wire/limits.ts";
import { clock } from "./wire/time.ts";

/** What an account needs to know of its plugin. */
export interface Holder {
  /** The application's calls that it has not answered. */
  openCalls(): number;
  /** Its data in the host's fields. That outlasts an isolate, so it is counted elsewhere. */
  fieldBytes(): number;
  overspent(): void;
}

/** All that the host holds and does for one isolate. */
export class HostAccount {
  /** The most that either the application's waiting calls or the plugin's own data may take up. */
  readonly limitBytes: number;
  /** The arguments of the application's calls that the guest has yet to deal with. */
  queuedBytes = 0;
  /** The arguments of the guest's calls that the host is serving, and the values of promises that it was lent. */
  servingBytes = 0;
  private unreadBytes = 0;
  private readonly holder: Holder;
  private readonly timeoutMs: number;
  private readonly waitingForRoom: (() => void)[] = [];
  private leftMs: number;
  private refilledAt = clock();
  private closed = false;

  constructor({ memory_mb, timeout_ms }: Budget, holder: Holder) {
    this.limitBytes = memory_mb * 1024 * 1024 * LIMITS.hostMemoryFactor;
    this.timeoutMs = this.leftMs = timeout_ms;
    this.holder = holder;
  }

  /** Whether the plugin's data in the host would stay within the limit with this much more. */
  fits(bytes: number): boolean {
    return this.holder.fieldBytes() + this.servingBytes + this.unreadBytes + bytes <= this.limitBytes;
  }

  /** Counts answers that the guest has not read, or with a negative number, that it has. */
  unread(bytes: number): void {
    this.unreadBytes += bytes;
    if (this.waitingForRoom.length > 0 && this.hasRoom) this.wake();
  }

  /** Resolves once the guest has read enough of its answers for the host to produce another. */
  room(): Promise<void> {
    return new Promise((resolve) => (this.hasRoom ? resolve() : this.waitingForRoom.push(resolve)));
  }

  /** Each of the application's calls brings `timeout_ms` of the host's time, to be used while it is open. */
  creditCall(): void {
    this.leftMs += this.timeoutMs;
  }

  /** Charges CPU time that the host spent on the plugin, or that the plugin used outside any call. */
  readonly spend = (ms: number): void => {
    const now = clock();
    const earned = (now - this.refilledAt) * LIMITS.backgroundShare;
    this.refilledAt = now;
    this.leftMs = Math.min(this.timeoutMs * Math.max(1, this.holder.openCalls()), this.leftMs + earned) - ms;
    if (this.leftMs < 0) this.holder.overspent();
  };

  timed<T>(work: () => T): T {
    return timed(work, this.spend);
  }

  /** Charges the time of a call to another plugin. One slow or failed call does not end an open call of its own. */
  spendElsewhere(ms: number, failed: boolean): void {
    this.spend(failed || this.holder.openCalls() > 0 ? Math.min(ms, this.timeoutMs / 2) : ms);
  }

  close(): void {
    this.closed = true;
    this.wake();
  }

  private get hasRoom(): boolean {
    return this.closed || this.unreadBytes < LIMITS.windowBytes * 2;
  }

  private wake(): void {
    for (const resolve of this.waitingForRoom.splice(0)) resolve();
  }
}

/** The account of the plugin whose request the host is serving. It pays for the calls to plugins that this makes. */
export let sponsor: HostAccount | undefined;

export function sponsoredBy<T>(account: HostAccount | undefined, run: () => T): T {
  const outer = sponsor;
  sponsor = account;
  try {
    return run();
  } finally {
    sponsor = outer;
  }
}
