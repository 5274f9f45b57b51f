import { timed } from "../wire/cpu-clock.ts";
import { LIMITS } from "../wire/limits.ts";
import { clock } from "../wire/time.ts";
import type { Budget } from "./settings.ts";

/** What an account needs to know of its plugin. */
export interface Holder {
  /** The application's calls that it has not answered. */
  openCalls(): number;
  /** Its data in the host's fields. That outlasts an isolate, so it is counted elsewhere. */
  fieldBytes(): number;
  overspent(): void;
}

/** What one request has on the account, until it has been served. */
export interface Hold {
  bytes: number;
  isOpen: boolean;
}

/** A message this small is never refused, so that a guest can finish what it has begun and learn the result. */
const SMALL_MESSAGE = 4096;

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
  /** What would be left without the credit of other plugins' calls, if only they are open. */
  private ownMs: number | undefined;
  /** The other plugins whose calls are open, with the number of each one's. */
  private readonly sponsors = new Map<HostAccount, number>();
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

  /** The same for one message. */
  admits(bytes: number): boolean {
    return bytes <= SMALL_MESSAGE || this.fits(bytes);
  }

  /** A request that would be the only one may be a field's new value, which frees the old. */
  mayServe(bytes: number): boolean {
    return this.admits(bytes) || (this.servingBytes + this.unreadBytes === 0 && bytes <= this.limitBytes);
  }

  /** Counts the arguments of a request for as long as it is served. */
  holdUntil(served: Promise<unknown>, bytes: number): Hold {
    const hold = { bytes, isOpen: true };
    const release = (): void => {
      this.servingBytes -= hold.bytes;
      hold.isOpen = false;
    };
    this.servingBytes += bytes;
    served.then(release, release);
    return hold;
  }

  /** Counts a value that has arrived since for the same request. */
  addTo(hold: Hold, bytes: number): void {
    hold.bytes += bytes;
    this.servingBytes += bytes;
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

  /** Each call brings `timeout_ms` of the host's time, to be used while it is open. */
  creditCall(sponsor: HostAccount | undefined): void {
    if (!sponsor) this.ownMs = undefined;
    this.leftMs += this.timeoutMs;
  }

  beginSponsored(sponsor: HostAccount): void {
    this.sponsors.set(sponsor, (this.sponsors.get(sponsor) ?? 0) + 1);
    if (this.holder.openCalls() === 0) this.ownMs ??= this.leftMs;
  }

  /** Takes back the unused credit of another plugin's call, or two plugins could fund each other for ever. */
  endSponsored(sponsor: HostAccount): void {
    const left = (this.sponsors.get(sponsor) ?? 0) - 1;
    if (left > 0) this.sponsors.set(sponsor, left);
    else this.sponsors.delete(sponsor);
    if (this.ownMs === undefined || this.holder.openCalls() > 0) return;
    this.leftMs = Math.min(this.leftMs, this.ownMs);
    this.ownMs = undefined;
  }

  /** Whether this plugin is `other`, or is answering a call that `other` made, directly or through others. */
  worksFor(other: HostAccount, visited = new Set<HostAccount>()): boolean {
    if (this === other || visited.has(this)) return this === other;
    visited.add(this);
    return [...this.sponsors.keys()].some((sponsor) => sponsor.worksFor(other, visited));
  }

  /** Charges CPU time that the host spent on the plugin, or that the plugin used outside any call. */
  readonly spend = (ms: number): void => {
    const now = clock();
    const earned = (now - this.refilledAt) * LIMITS.backgroundShare;
    this.refilledAt = now;
    if (this.ownMs !== undefined) this.ownMs += earned;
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
