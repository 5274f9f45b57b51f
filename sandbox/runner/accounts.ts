import { CpuClock, processCpuMs, threadCpuMs } from "../wire/cpu-clock.ts";
import { LIMITS } from "../wire/limits.ts";
import type { Opening } from "../wire/messages.ts";
import { SmallMap } from "../wire/small-map.ts";
import { clock } from "../wire/time.ts";

/** The CPU time that one call, or the work outside all calls, has left. */
export interface Account {
  id: number;
  left: number;
  open: boolean;
}

/** Why a turn runs. */
export interface Cause {
  /** The host's call that it goes back to, by way of answers and timers. */
  origin: number;
  account: Account | undefined;
}

/** Where a turn runs, which decides how its time is told. */
export type Place = "thisThread" | "otherThread" | "underEngineTimeout";

/** The CPU time of a round trip to the host, at most. It is charged so that a loop of them ends like any other. */
const ROUND_TRIP_MS = 0.1;
/** Each notice from the host pays for the guest's handling of it. */
const NOTICE_CREDIT_MS = 0.2;
/** What is left of a turn after its call's answer, and a notice, take little time. No other call pays for that much. */
const TAIL_MS = 20;
const NOTICE_MS = 1;
/** How many open calls are compared, to find one to pay for work that is no one's. */
const PAYERS_COMPARED = 64;
/** A turn on another thread is looked at often. In a longer gap, this thread or the whole process was held up. */
const LONGEST_GAP_MS = 200;

const thisThread = new CpuClock(processCpuMs);
const otherThreads = new CpuClock(() => processCpuMs() - (threadCpuMs?.() ?? 0));

const leftOf = ({ left }: Account): number => left;

/** Charges a guest's turns to the calls that caused them. A guest's word can only choose among its open calls. */
export class Accounts {
  /** All the CPU time so far, and the part of it that no call paid for. */
  usedMs = 0;
  backgroundMs = 0;
  /** Who pays for the turn, or for the last one. */
  current: Account;
  /** The call that the turn goes back to, and the one to blame if it goes wrong. */
  origin = 0;
  culprit = 0;
  /** How much longer the turn may hold the isolate, whether or not it uses the CPU. */
  holdLeft = 0;
  /** The guest is not running: it waits for the host, or is between turns. */
  paused = true;
  /** How far the turn has been charged. */
  settledAt = 0;
  private readonly limit: number;
  private readonly deadline: number;
  private readonly calls = new SmallMap<number, Account>();
  /** Calls with no account of their own. */
  private readonly following = new Set<number>();
  /** These pay for no work but their own. */
  private readonly abandoned = new Map<number, Account | undefined>();
  private readonly background: Account;
  /** The account of the call that caused the turn, open or not. */
  private own: Account | undefined;
  /** Used up before `current` pays for work that is not its own. */
  private spare: Pick<Account, "left"> | undefined;
  private place: Place = "thisThread";
  private cpuMark = 0;
  private refilledAt = clock();
  private opened = 0;
  private servedMs = 0;
  /** What `current` has paid since the turn began or a call was answered. */
  private sinceAnswerMs = 0;

  constructor({ timeout_ms, deadline_ms }: Opening) {
    this.limit = timeout_ms;
    this.deadline = deadline_ms;
    this.current = this.background = { id: 0, left: timeout_ms, open: false };
  }

  get inBackground(): boolean {
    return this.current === this.background;
  }

  /** The CPU time that the turn may still use. */
  get left(): number {
    return this.current.left + (this.spare?.left ?? 0);
  }

  open(id: number): Cause {
    // The first call loads the plugin, and the one that waited for it gets what is left.
    const account = { id, left: ++this.opened === 2 ? this.limit - this.usedMs : this.limit, open: true };
    this.calls.set(id, account);
    return { origin: id, account };
  }

  get hasOpenCalls(): boolean {
    return this.calls.size > 0;
  }

  isOpen(id: number): boolean {
    return this.calls.get(id) !== undefined;
  }

  follow(id: number): Cause {
    this.following.add(id);
    return { origin: id, account: undefined };
  }

  /** The cause of the turn that an answer or a timer will start. `caller` is the guest's word. */
  causeFor(caller: number): Cause {
    return { origin: this.origin, account: this.calls.get(caller) ?? this.own };
  }

  /** Returns the CPU time that the call used, or nothing if it was not open. */
  close(id: number): number | undefined {
    const account = this.calls.get(id) ?? this.abandoned.get(id);
    if (!this.calls.delete(id) && !this.following.delete(id) && !this.abandoned.delete(id)) return undefined;
    if (!account) return 0;
    // One turn can finish many calls. Each repays the time since the answer before its own.
    const repaid =
      account.open && this.current.open ? Math.max(0, Math.min(account.left, this.sinceAnswerMs)) : 0;
    account.left -= repaid;
    this.current.left += repaid;
    this.sinceAnswerMs = 0;
    account.open = false;
    return this.limit - account.left;
  }

  /** Returns the CPU time that the call has used. With `keepsAccount`, it may go on to use the rest. */
  abandon(id: number, keepsAccount: boolean): number {
    const account = this.calls.get(id);
    if (this.calls.delete(id) || this.following.delete(id)) this.abandoned.set(id, account);
    if (this.abandoned.size > LIMITS.abandonedCalls) this.close(this.abandoned.keys().next().value as number);
    if (!account) return 0;
    if (!keepsAccount) account.open = false;
    return this.limit - account.left;
  }

  /** Once a turn's own call is answered, another pays. */
  moveOn(): void {
    const next = this.current.open ? undefined : this.richest();
    if (!next) return;
    this.spare = { left: Math.min(TAIL_MS, this.current.left) };
    this.current = next;
  }

  /** The host took this long over the guest's blocking call. */
  served(ms: number): void {
    this.servedMs = ms;
  }

  creditNotice(): void {
    this.background.left += NOTICE_CREDIT_MS;
  }

  /**
   * Starts a turn. An open call may be waiting for work that is not its own, so it pays for that, after whatever
   * the call that left the work behind did not use.
   */
  begin(cause: Cause | undefined, place: Place): void {
    this.own = cause?.account;
    this.sinceAnswerMs = 0;
    const own = this.own?.open ? this.own : undefined;
    this.current = own ?? this.richest() ?? this.background;
    this.spare = own || this.inBackground ? undefined : cause ? this.own : { left: NOTICE_MS };
    this.origin = cause?.origin ?? 0;
    this.culprit = own?.id ?? this.origin;
    this.holdLeft = this.deadline;
    this.place = place;
    this.run(clock());
    if (!this.inBackground) return;
    const earned = (this.settledAt - this.refilledAt) * LIMITS.backgroundShare;
    this.background.left = Math.min(this.limit, this.background.left + earned);
    this.refilledAt = this.settledAt;
  }

  /** Charges the turn up to now. */
  settle(): void {
    if (this.paused) return;
    const now = clock();
    const wallMs = now - this.settledAt;
    if (this.place === "otherThread") {
      const seenMs = Math.min(wallMs, LONGEST_GAP_MS);
      // Where this thread's own CPU time is not known, it would pass for the guest's.
      this.charge(otherThreads.since(this.cpuMark, threadCpuMs ? wallMs : seenMs, now));
      this.holdLeft -= Math.min(seenMs, this.deadline * LIMITS.servingShare);
    } else if (this.place === "thisThread") {
      // The watchdog tells how long this turn holds the isolate, since it can see a suspension.
      this.charge(thisThread.since(this.cpuMark, wallMs, now));
    } else {
      this.charge(wallMs);
      this.holdLeft -= wallMs;
    }
    this.mark(now);
  }

  /** Charges work that this thread did for a guest that runs on another. */
  readonly chargeHelp = (ms: number): void => {
    if (this.place === "otherThread" && threadCpuMs) this.charge(ms);
  };

  pause(): void {
    this.settle();
    this.stop();
  }

  /** The guest has stopped running, and has been charged. */
  stop(): void {
    if (!this.paused && this.place === "otherThread") otherThreads.count(-1, clock());
    this.paused = true;
  }

  resume(): void {
    if (!this.paused) return;
    const now = clock();
    // A wait that the application's own code fills is not charged.
    if (this.servedMs <= ROUND_TRIP_MS) this.charge(Math.min(now - this.settledAt, ROUND_TRIP_MS));
    this.holdLeft -= Math.min(this.servedMs, this.deadline * LIMITS.servingShare);
    this.servedMs = 0;
    this.run(now);
  }

  private richest(): Account | undefined {
    return this.calls.best(leftOf, PAYERS_COMPARED);
  }

  private run(now: number): void {
    if (this.place === "otherThread") otherThreads.count(1, now);
    this.paused = false;
    this.mark(now);
  }

  private mark(now: number): void {
    this.settledAt = now;
    if (this.place === "underEngineTimeout") return;
    this.cpuMark = (this.place === "otherThread" ? otherThreads : thisThread).read(now);
  }

  private charge(ms: number): void {
    const spared = this.spare ? Math.max(0, Math.min(ms, this.spare.left)) : 0;
    if (this.spare) this.spare.left -= spared;
    this.current.left -= ms - spared;
    this.sinceAnswerMs += ms - spared;
    this.usedMs += ms;
    if (this.inBackground) this.backgroundMs += ms;
  }
}
