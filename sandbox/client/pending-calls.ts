import { LIMITS } from "../wire/limits.ts";
import { Kind } from "../wire/messages.ts";
import type { GuestOperation } from "../wire/operations.ts";
import { SmallMap } from "../wire/small-map.ts";
import { clearTimeout, clock, setTimeout } from "../wire/time.ts";
import { type Context, outsideContext } from "./async-context.ts";
import type { HostAccount } from "./host-account.ts";
import type { PromisedValues } from "./promised-values.ts";

/** The owner of whatever came in a message that the guest began. Calls that it leads to are the guest's doing, not the application's. */
export const BY_GUEST: object = {};

export interface PendingCall {
  readonly id: number;
  readonly kind: Kind;
  readonly operation: GuestOperation;
  /** The call that it carries on, if it awaits a promise in the answer to one. */
  readonly root: PendingCall | undefined;
  /** For an `await`: shared with the other promises of the message that it came in. */
  readonly promised: PromisedValues | undefined;
  /** When its deadline starts, on the clock of its PendingCalls. */
  readonly since: number;
  /** Kept alive for as long as the call, and by whatever its answer refers to. */
  readonly owner: object | undefined;
  readonly context: Context;
  /** The plugin that pays for it, if a plugin caused it. */
  readonly sponsor: HostAccount | undefined;
  /** What its arguments lent, and the memory that they take in the guest. */
  readonly lent: number[] | undefined;
  readonly weight: number;
  /** Calls that were made after it may go first: it is an asynchronous construction, and was given nothing of the guest's. */
  readonly isDeferrable: boolean;
  /** It has CPU time of its own to pass on to a promise in its answer. */
  canFund: boolean;
  settle(failed: boolean, value: unknown): void;
}

export function isBlocking({ kind }: PendingCall): boolean {
  return kind === Kind.CALL_BLOCKING || kind === Kind.CALL_NESTED;
}

const LONGEST_TICK_MS = 110;

/**
 * The calls that a guest has yet to answer. The process stays alive for as long as the application awaits one. Their
 * deadlines run on a clock that stands still while the host is blocked or suspended.
 */
export class PendingCalls {
  /** How many of the calls are the application's. */
  awaited = 0;
  /** When the last of the application's calls ended, on the real clock, to within a tick. */
  idleSince = clock();
  private readonly calls = new SmallMap<number, PendingCall>();
  private readonly deadlineMs: number;
  private readonly tickMs: number;
  private readonly check: () => void;
  /** No deadline started before this. */
  private earliest = Number.POSITIVE_INFINITY;
  private awakeMs = 0;
  private lookedAt = clock();
  private timer: NodeJS.Timeout | undefined;
  private readonly whenIdle: (() => void)[] = [];

  /** `check` runs a few times a second while a call is pending. */
  constructor(deadlineMs: number, check: () => void) {
    this.deadlineMs = deadlineMs;
    this.tickMs = Math.min(LONGEST_TICK_MS, Math.max(5, deadlineMs / 8));
    this.check = check;
  }

  get size(): number {
    return this.calls.size;
  }

  get busy(): boolean {
    return this.awaited > 0;
  }

  now(): number {
    if (this.calls.size === 0) this.advance();
    return this.calls.size === 0
      ? this.awakeMs
      : this.awakeMs + Math.min(clock() - this.lookedAt, this.tickMs * 2);
  }

  /** The host is reading the guest's messages. Of the time since it last was, no more than `atMostMs` counts. */
  advance(atMostMs = this.tickMs * 2): void {
    const now = clock();
    this.awakeMs += Math.min(now - this.lookedAt, atMostMs);
    this.lookedAt = now;
  }

  /** The host has been serving the guest. That counts for more than a stall, or a loop of it would never end. */
  advanceAfterServing(): void {
    this.advance(Math.max(this.tickMs * 2, this.deadlineMs * LIMITS.servingShare));
  }

  /** The time until a call's deadline, at least. */
  leftFor({ since }: PendingCall, now = this.now()): number {
    return since + this.deadlineMs - now;
  }

  get anyDue(): boolean {
    return this.awakeMs - this.earliest >= this.deadlineMs;
  }

  /** The calls that have reached their deadlines. */
  due(): PendingCall[] {
    const calls = this.calls.values();
    const due = calls.filter((call) => this.leftFor(call, this.awakeMs) <= 0);
    this.earliest = Number.POSITIVE_INFINITY;
    for (const { since } of calls) this.earliest = Math.min(this.earliest, since);
    return due;
  }

  some(test: (call: PendingCall) => boolean): boolean {
    return this.calls.some(test);
  }

  all(): PendingCall[] {
    return this.calls.values();
  }

  add(call: PendingCall): void {
    if (this.calls.size === 0 || call.since < this.earliest) this.earliest = call.since;
    this.calls.set(call.id, call);
    if (call.owner !== BY_GUEST) this.awaited++;
  }

  /** For calls that no one is blocked on. */
  watch(): void {
    this.timer ??= outsideContext(() => setTimeout(this.tick, this.tickMs).unref());
    if (this.busy) this.timer.ref();
  }

  get(id: number): PendingCall | undefined {
    return this.calls.get(id);
  }

  /** Returns whether the call was still pending. */
  remove(call: PendingCall): boolean {
    if (!this.calls.delete(call.id)) return false;
    if (call.owner === BY_GUEST || --this.awaited > 0) return true;
    this.idleSince = this.lookedAt;
    this.timer?.unref();
    if (this.whenIdle.length > 0) for (const resolve of this.whenIdle.splice(0)) resolve();
    return true;
  }

  close(): void {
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
