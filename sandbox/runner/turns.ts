import { Entry, type Fault, Kind, type Opening, type Packet } from "../wire/messages.ts";
import { plainPacket, sizeOf } from "../wire/packet.ts";
import { clearTimeout, clock, setTimeout } from "../wire/time.ts";
import type { Accounts, Cause } from "./accounts.ts";
import type { Engine, GuestIsolate } from "./engine.ts";
import { MailboxServer } from "./mailbox-server.ts";

/** A guest's place on the watchdog's board. */
export interface Watch {
  /** The guest is running for this call. It may use this much more CPU time, and this much wall time in the turn. */
  run(cpuMs: number, turnMs: number, call: number): void;
  /** It is not running. */
  rest(): void;
  /** Its turn is over, so the engine has checked its heap. */
  turnEnded(): void;
  holds(memoryBytes: number): void;
  /** Its isolate is gone, and so is the thread that ran it. */
  leave(): void;
}

export interface TurnHooks {
  /** Takes a packet from the guest. Returns the answer, or LATER if `answer` will be called with it. */
  exchange(packet: Packet): Packet | undefined | typeof LATER;
  rejected(reason: unknown): void;
  /** The turn that this packet started is over. Its result, if it has one, comes next. */
  finishing(packet: Packet): void;
  returned(result: Packet): void;
  /** The isolate is free for another turn. */
  ended(packet: Packet): void;
  fault(fault: Fault): void;
}

export const LATER: unique symbol = Symbol("later");
export const BROKEN: Fault = { reason: "crashed", detail: "it broke its own runtime" };
const MEASURE_EVERY_MS = 20;
/**
 * The engine keeps the arguments of turns that follow each other closely on another thread, until that thread lets
 * go of the isolate. Measuring waits for it to.
 */
const MEASURE_EVERY_BYTES = 512 * 1024;
const DISPOSE_AFTER_MS = 10;
const BLOCKING_STEP_MS = 0.2;
/** A turn on another thread is looked at this often. */
const LOOK_EVERY_MS = 50;
/** The CPU time that such a turn gets to end when told to, before the watchdog ends the runner with everyone in it. */
const GRACE_CPU_MS = 250;

interface Turn {
  entry: Entry;
  packet: Packet;
  probed?: number;
}

function plain(text: string): Packet {
  return { text, bytes: undefined };
}

/** Enters one isolate, a turn at a time, on this thread or another, and ends a turn that runs out of time. */
export class Turns {
  memoryBytes = 0;
  readonly isolate: GuestIsolate;
  private readonly accounts: Accounts;
  private readonly hooks: TurnHooks;
  private readonly watch: Watch | undefined;
  private turn: Turn | undefined;
  private mailbox: MailboxServer | undefined;
  /** What a guest on another thread has posted, until it is answered. */
  private posted: Packet | undefined;
  private alarm: NodeJS.Timeout | undefined;
  private measuredAt = Number.NEGATIVE_INFINITY;
  private unmeasuredBytes = 0;
  private probes = 0;
  private stopped = false;
  private readonly isInspected: boolean;
  /** The two reasons for which a turn's clocks stand still. */
  private waitsForHost = false;
  private isAtBreakpoint = false;

  constructor(
    engine: Engine,
    opening: Opening,
    accounts: Accounts,
    hooks: TurnHooks,
    watch: Watch | undefined,
  ) {
    this.accounts = accounts;
    this.hooks = hooks;
    this.watch = watch;
    this.isInspected = opening.inspect === true;
    this.isolate = engine.start(opening, watch !== undefined && !opening.shared, {
      exchange: (packet) => this.exchange(packet) as Packet | undefined,
      rejected: hooks.rejected,
    });
  }

  /** How the running turn was entered, if one is. */
  get running(): Entry | undefined {
    return this.turn?.entry;
  }

  start(entry: Entry, packet: Packet, cause: Cause | undefined): void {
    const turn: Turn = { entry, packet };
    this.turn = turn;
    const direct = this.watch ? "thisThread" : "underEngineTimeout";
    this.accounts.begin(cause, entry === Entry.DIRECT ? direct : "otherThread");
    this.waitsForHost = false;
    if (this.isAtBreakpoint) this.stopClocks();
    this.allow();
    if (entry === Entry.DIRECT) {
      this.end(turn, this.runDirect(packet));
      return;
    }
    this.unmeasuredBytes += sizeOf(packet);
    const first = !this.mailbox;
    this.mailbox ??= new MailboxServer(
      (posted) => this.exchangeByMailbox(posted),
      () => this.hooks.fault(BROKEN),
    );
    this.isolate.runThreaded(entry, packet, first ? this.mailbox.memory : undefined).then(
      (result) => this.end(turn, result),
      (error) => this.end(turn, this.turn === turn ? this.recover(error, entry) : undefined),
    );
  }

  /** Enters a guest that is further up this thread's stack, within the turn that it is in. */
  reenter(packet: Packet): void {
    const { paused } = this.accounts;
    this.resume();
    const result = this.runDirect(packet);
    if (typeof result === "string" && this.withinLimits()) this.pass(this.hooks.returned, plain(result));
    if (paused) this.pause();
  }

  answer(packet: Packet | undefined): void {
    this.posted = undefined;
    this.mailbox?.answer(packet);
  }

  /** The guest has answered a call. */
  answered(): void {
    // The engine's timeout cannot be extended once it is set.
    if (this.engineKeepsTime || !this.accounts.hasOpenCalls) return;
    this.accounts.moveOn();
    this.allow();
  }

  /** The guest is waiting for the host. */
  pause(): void {
    this.waitsForHost = true;
    this.stopClocks();
  }

  resume(): void {
    this.waitsForHost = false;
    // What a debugger evaluates can call the host while the guest is paused, or between turns.
    if (this.isAtBreakpoint || !this.turn) return;
    this.accounts.resume();
    this.allow();
  }

  /** A debugger has stopped the guest, or let it go on. */
  setAtBreakpoint(isAtBreakpoint: boolean): void {
    this.isAtBreakpoint = isAtBreakpoint;
    if (isAtBreakpoint) this.stopClocks();
    else if (!this.waitsForHost) this.resume();
  }

  /** Moves a turn on another thread along while this thread's event loop is blocked. */
  serveBlocking(): void {
    const { turn, mailbox } = this;
    if (!turn || !mailbox || !this.withinLimits()) return;
    // An inline host can block while it takes in a packet that needs no answer. The turn has to go on meanwhile.
    if (this.posted && !this.waitsForHost) this.answer(undefined);
    if (turn.probed === undefined) {
      turn.probed = ++this.probes;
      this.isolate.runAfter(Entry.PROBE, String(turn.probed));
    }
    if (mailbox.finished === turn.probed) this.end(turn, undefined);
    else mailbox.serveBlocking(BLOCKING_STEP_MS);
  }

  stop(): void {
    this.stopped = true;
    clearTimeout(this.alarm);
    this.mailbox?.close();
    // An idle isolate in a runner is often closed to make way for another, which should not wait for that.
    if (this.watch && !this.turn) setTimeout(this.dispose, DISPOSE_AFTER_MS).unref();
    else this.dispose();
  }

  private readonly dispose = (): void => {
    this.isolate.dispose();
    // Some operations cannot be interrupted, so the watchdog has to see the turn really end.
    if (this.turn) this.watch?.run(GRACE_CPU_MS, Number.POSITIVE_INFINITY, 0);
    else this.watch?.leave();
  };

  /** A runner has its watchdog to end a turn on its main thread. An inline host has only the engine. */
  private get engineKeepsTime(): boolean {
    return !this.watch && this.turn?.entry === Entry.DIRECT;
  }

  private get engineTimeout(): number {
    const { left, holdLeft } = this.accounts;
    return this.watch ? 0 : Math.max(1, Math.ceil(Math.min(left, holdLeft)) + 1);
  }

  private stopClocks(): void {
    this.accounts.pause();
    if (!this.stopped) this.watch?.rest();
  }

  private runDirect(packet: Packet): unknown {
    try {
      return this.isolate.run(Entry.DIRECT, packet, this.engineTimeout);
    } catch (error) {
      return this.recover(error, Entry.DIRECT);
    }
  }

  /** The engine threw: a limit, or, before isolated-vm 7.0.2, a rejection that cost the turn its result. */
  private recover(error: unknown, entry: Entry): unknown {
    if (!this.withinLimits()) return undefined;
    this.hooks.rejected(error);
    if (entry === Entry.POSTED || this.stopped) return undefined;
    try {
      return this.isolate.run(Entry.DIRECT, plainPacket(Kind.REPEAT), this.engineTimeout);
    } catch {
      return undefined;
    }
  }

  private exchange(packet: Packet): Packet | undefined | typeof LATER {
    return this.withinLimits() ? this.pass(this.hooks.exchange, packet) : undefined;
  }

  private pass<T>(hook: (packet: Packet) => T, packet: Packet): T | undefined {
    try {
      return hook(packet);
    } catch {
      // Nothing thrown here may reach the guest, since it would bring a stack trace along.
      this.hooks.fault({ reason: "limit", detail: "it called out with the stack or the memory exhausted" });
      return undefined;
    }
  }

  private exchangeByMailbox(packet: Packet): void {
    this.posted = packet;
    const answer = this.exchange(packet);
    if (answer !== LATER && this.posted === packet) this.answer(answer);
  }

  /** Tells whoever would end the turn how long it has. */
  private allow(): void {
    if (this.stopped || this.isAtBreakpoint) return;
    const { holdLeft, culprit } = this.accounts;
    const left = Math.max(1, this.accounts.left);
    const direct = this.turn?.entry === Entry.DIRECT;
    if (direct) this.watch?.run(left, holdLeft, culprit);
    else this.watch?.run(left + GRACE_CPU_MS, Number.POSITIVE_INFINITY, culprit);
    if (!direct)
      this.alarm ??= setTimeout(
        this.look,
        Math.max(1, Math.min(left + 1, holdLeft / 4, LOOK_EVERY_MS)),
      ).unref();
  }

  private readonly look = (): void => {
    this.alarm = undefined;
    if (this.turn && !this.accounts.paused && this.withinLimits()) this.allow();
  };

  private withinLimits(): boolean {
    if (this.stopped) return false;
    const { accounts } = this;
    accounts.settle();
    if (this.isolate.disposed) this.hooks.fault({ reason: "memory" });
    else if (accounts.current.left < 0)
      this.hooks.fault({ reason: accounts.inBackground ? "background" : "timeout" });
    else if (accounts.holdLeft < 0) this.hooks.fault({ reason: "deadline" });
    return !this.stopped;
  }

  private end(turn: Turn, result: unknown): void {
    if (this.turn !== turn) return;
    const fine = this.withinLimits();
    this.accounts.stop();
    if (turn.entry !== Entry.DIRECT && typeof result === "string") this.unmeasuredBytes += result.length;
    const isDue = this.accounts.settledAt - this.measuredAt > MEASURE_EVERY_MS;
    if (fine && (isDue || this.unmeasuredBytes > MEASURE_EVERY_BYTES)) this.measure();
    this.hooks.finishing(turn.packet);
    if (!this.stopped && typeof result === "string") this.pass(this.hooks.returned, plain(result));
    this.turn = undefined;
    if (this.stopped) {
      this.watch?.leave();
      return;
    }
    this.watch?.turnEnded();
    this.hooks.ended(turn.packet);
  }

  private measure(): void {
    try {
      if (!this.isInspected) this.memoryBytes = this.isolate.memoryBytes();
      else
        this.isolate.memoryBytesLater().then(
          (bytes) => (this.memoryBytes = bytes),
          () => {},
        );
    } catch {
      // The engine checks the limit again whenever it is entered.
      this.hooks.fault({ reason: "memory" });
    }
    this.measuredAt = clock();
    this.unmeasuredBytes = 0;
    this.watch?.holds(this.memoryBytes);
  }
}
