import { LIMITS } from "../wire/limits.ts";
import { SmallMap } from "../wire/small-map.ts";
import { clock } from "../wire/time.ts";

/** The running time that one call, or the work outside all calls, has left. */
export interface Account {
  left: number;
  open: boolean;
}

/** Up to this much of each round trip to the host counts as running, so that a loop of them ends like any other. */
const WAIT_CHARGE_MS = 1;
const LEAST_EXCUSE_MS = 0.1;
/** Each message from the host pays for the guest's handling of it. */
const MESSAGE_CREDIT_MS = 0.2;

/**
 * Charges a guest's turns to the calls that caused them. It goes by what the runner saw, never by what the guest
 * says.
 */
export class Accounts {
  /** All the running time so far. */
  spent = 0;
  /** Whose turn it is, or last was. */
  current: Account;
  /** The guest is waiting for the host. */
  paused = false;
  /** How far the turn has been charged. */
  settledAt = 0;
  private readonly limit: number;
  private readonly calls = new SmallMap<number, Account>();
  /** Calls with no account of their own. */
  private readonly following = new Set<number>();
  private readonly background: Account;
  private refilledAt = clock();
  private opened = 0;
  private excused = false;

  constructor(limit: number) {
    this.limit = limit;
    this.current = this.background = { left: limit, open: false };
  }

  get inBackground(): boolean {
    return this.current === this.background;
  }

  open(id: number): Account {
    // The first call loads the plugin, and the one that waited for it gets what is left.
    const account = { left: ++this.opened === 2 ? this.limit - this.spent : this.limit, open: true };
    this.calls.set(id, account);
    return account;
  }

  isOpen(id: number): boolean {
    return this.calls.get(id) !== undefined;
  }

  follow(id: number): undefined {
    this.following.add(id);
  }

  /** Returns whether the call was open. */
  close(id: number): boolean {
    const account = this.calls.get(id);
    if (account) account.open = false;
    return this.calls.delete(id) || this.following.delete(id);
  }

  /** One turn can finish many calls. Once its own is answered, the next pays. Returns whether that has changed. */
  moveOn(): boolean {
    const next = this.current.open ? undefined : this.calls.oldest;
    if (next) this.current = next;
    return next !== undefined;
  }

  /** The application's own code took up `ms` of the current wait. If that is much, none of the wait counts. */
  excuse(ms: number): void {
    this.excused = ms > LEAST_EXCUSE_MS;
  }

  creditMessage(): void {
    this.background.left += MESSAGE_CREDIT_MS;
  }

  /** Starts a turn. Work that outlived its own call goes to the oldest open one, which may be waiting for it. */
  begin(cause: Account | undefined): void {
    this.settledAt = clock();
    this.paused = false;
    this.current = cause?.open ? cause : (this.calls.oldest ?? this.background);
    if (!this.inBackground) return;
    const earned = (this.settledAt - this.refilledAt) * LIMITS.backgroundShare;
    this.background.left = Math.min(this.limit, this.background.left + earned);
    this.refilledAt = this.settledAt;
  }

  /** Charges the turn up to now, or for `atMost` if that is less, and returns what it has left. */
  settle(atMost = Number.POSITIVE_INFINITY): number {
    if (this.paused) return this.current.left;
    const now = clock();
    this.charge(Math.min(now - this.settledAt, atMost));
    this.settledAt = now;
    return this.current.left;
  }

  pause(): void {
    this.settle();
    this.paused = true;
  }

  resume(): void {
    if (!this.paused) return;
    const now = clock();
    if (!this.excused) this.charge(Math.min(now - this.settledAt, WAIT_CHARGE_MS));
    this.excused = false;
    this.settledAt = now;
    this.paused = false;
  }

  private charge(ms: number): void {
    this.current.left -= ms;
    this.spent += ms;
  }
}
