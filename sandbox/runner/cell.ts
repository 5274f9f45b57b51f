import { timed } from "../wire/cpu-clock.ts";
import { nap } from "../wire/descriptor.ts";
import { LIMITS } from "../wire/limits.ts";
import { LOG_FLOOD, LogRate } from "../wire/log-rate.ts";
import { Entry, type Fault, Kind, type Opening, type Packet, type Report } from "../wire/messages.ts";
import { bodyOf, callerOf, idOf, isAnswer, kindOf, plainPacket, sizeOf } from "../wire/packet.ts";
import { clock, setImmediate } from "../wire/time.ts";
import { Accounts, type Cause } from "./accounts.ts";
import { DebugSessions } from "./debug-sessions.ts";
import type { Engine, SharedCode } from "./engine.ts";
import { callNative, uncaughtPacket } from "./native-calls.ts";
import { Timers } from "./timers.ts";
import { isBlocking, type Queued, TurnQueue } from "./turn-queue.ts";
import { BROKEN, LATER, Turns, type Watch } from "./turns.ts";

const SLICE_MS = 5;

/** Where a cell lives: in a runner, or in the host's own process. */
export interface CellPort {
  /** How to start a turn that no one on this thread is blocked on. */
  entry(): Entry;
  emit(packet: Packet, report: Report): void;
  fault(fault: Fault, report: Report): void;
  /** Waits a moment for the host. An inline host has answered by the time `emit` returns. */
  wait?: () => void;
  /** Whether the host is behind with its reading. The cell's `flow` is called when that may have changed. */
  congested?: () => boolean;
  watch?: Watch;
}

/** One guest with its limits: it routes packets between the host and the isolate, and decodes none of them. */
export class Cell {
  private readonly engine: Engine;
  private readonly port: CellPort;
  private readonly accounts: Accounts;
  private readonly turns: Turns;
  private readonly debuggers: DebugSessions | undefined;
  private readonly timers = new Timers((id, cause) => {
    this.queue.push(plainPacket(Kind.TIMER_FIRE, id), cause);
    this.runQueue();
  });
  private readonly logRate = new LogRate();
  private readonly queue = new TurnQueue((packet) => this.emit(packet));
  /** The guest's blocking calls, innermost last, and what has come for them. */
  private readonly asks: number[] = [];
  private readonly inbox: Packet[] = [];
  /** The guest's other calls, and the cause of the turn that their answer starts. */
  private readonly causes = new Map<number, Cause>();
  /** What a guest on another thread is waiting for. */
  private owed: "answer" | "room" | undefined;
  /** The size of the packet that started the turn. Its bytes have gone to the isolate since. */
  private turnSize = 0;
  /** Above 0 while a caller further up the stack is working through the queue. */
  private driven = 0;
  /** When it began to run turns without going back to the event loop, if it has timers. */
  private sliceBegan: number | undefined;
  private closed = false;

  constructor(engine: Engine, opening: Opening, port: CellPort) {
    this.engine = engine;
    this.port = port;
    this.accounts = new Accounts(opening);
    this.turns = new Turns(
      engine,
      opening,
      this.accounts,
      {
        exchange: (packet) => this.route(packet) ?? this.awaitRoom(),
        rejected: (reason) => this.log(uncaughtPacket(reason)),
        finishing: (packet) => this.queue.count(packet, this.turnSize),
        returned: (packet) => (isAnswer(packet) ? this.passAnswer(packet) : this.fail(BROKEN)),
        ended: (packet) => this.ended(packet),
        fault: (fault) => this.fail(fault),
      },
      port.watch,
    );
    if (opening.inspect) this.debuggers = new DebugSessions(this.turns, (packet) => this.emit(packet));
  }

  get onAnotherThread(): boolean {
    return this.turns.running !== undefined && this.turns.running !== Entry.DIRECT;
  }

  provide(code: SharedCode | undefined): void {
    if (code) this.turns.isolate.provide(code);
  }

  /** Takes a packet from the host. `ms` is as on a Frame. */
  deliver(packet: Packet, ms: number): void {
    const kind = kindOf(packet);
    const id = idOf(packet);
    if (isAnswer(packet) ? this.asks.includes(id) : kind === Kind.CALL_NESTED && this.takesNestedCalls) {
      if (isAnswer(packet)) this.accounts.served(ms);
      else this.accounts.follow(id);
      this.inbox.push(packet);
      this.answerIfOwed();
      return;
    }
    if (isAnswer(packet)) {
      this.queue.push(packet, this.causes.get(id));
      this.causes.delete(id);
    } else if (kind === Kind.NOTICE) {
      this.accounts.creditNotice();
      this.queue.push(packet);
    } else if (kind === Kind.ABANDON) {
      const callMs = this.accounts.abandon(id, bodyOf(packet) === "");
      this.emit(plainPacket(Kind.ABANDON, id, this.queue.abandon(id) ? "not begun" : ""), callMs);
    } else if (kind === Kind.RENEW) this.queue.renew(id, ms);
    else if (kind === Kind.INSPECT) this.debuggers?.deliver(packet);
    else this.queue.push(packet, undefined, ms);
    this.runQueue();
  }

  /** The host may have caught up with its reading. */
  flow(): void {
    if (this.owed === "room" && !this.port.congested?.()) {
      this.owed = undefined;
      this.turns.resume();
      this.turns.answer(undefined);
    }
    this.runQueue();
  }

  /** For an inline host that blocks: runs `body`, in which `step` alone moves the guest along. */
  drive<T>(body: () => T): T {
    this.driven++;
    try {
      return body();
    } finally {
      this.driven--;
      this.runQueue();
    }
  }

  step(): void {
    if (this.onAnotherThread) {
      this.turns.serveBlocking();
      return;
    }
    const { running } = this.turns;
    const next = running === undefined ? this.queue.next() : this.queue.takeBlocking();
    if (next && running === undefined) this.start(Entry.DIRECT, next);
    else if (next) {
      this.accounts.follow(idOf(next.packet));
      this.turns.reenter(next.packet);
    } else if (!this.timers.fireDue()) nap(1);
  }

  close(): void {
    if (this.closed) return;
    this.closed = true;
    this.timers.stopAll();
    this.debuggers?.close();
    this.queue.close();
    this.turns.stop();
  }

  /** A guest that waits can be handed a call, unless the host is on its stack and cannot return to it. */
  private get takesNestedCalls(): boolean {
    return this.asks.length > 0 && (this.turns.running !== Entry.DIRECT || this.port.wait !== undefined);
  }

  private report(callMs: number): Report {
    const { usedMs: cpuMs, backgroundMs, origin } = this.accounts;
    const { memoryBytes } = this.turns;
    return { cpuMs, backgroundMs, callMs, memoryBytes, origin, done: this.queue.report() };
  }

  private fail(fault: Fault): undefined {
    if (this.closed) return;
    this.close();
    this.port.fault({ ...fault, call: this.accounts.culprit }, this.report(0));
  }

  private runQueue(): void {
    if (this.driven > 0) return;
    this.driven++;
    while (
      !this.closed &&
      this.turns.running === undefined &&
      !this.port.congested?.() &&
      !this.timersAreStarved()
    ) {
      const next = this.queue.next();
      if (!next) break;
      this.start(this.port.entry(), next);
    }
    this.driven--;
  }

  /** A guest that blocks on the host reads new calls as it waits, so its queue may never run dry by itself. */
  private timersAreStarved(): boolean {
    if (this.timers.size === 0) return false;
    if (this.sliceBegan !== undefined) return clock() - this.sliceBegan > SLICE_MS;
    this.sliceBegan = clock();
    setImmediate(() => {
      const isOverdue = clock() - (this.sliceBegan as number) > SLICE_MS;
      this.sliceBegan = undefined;
      if (isOverdue) this.runQueue();
    });
    return false;
  }

  private start(entry: Entry, { packet, cause, beginBy }: Queued): void {
    this.turnSize = sizeOf(packet);
    this.turns.start(entry, packet, beginBy === undefined ? cause : this.openCall(packet));
  }

  private openCall(packet: Packet): Cause {
    if (kindOf(packet) === Kind.CALL_UNFUNDED) return this.accounts.follow(idOf(packet));
    this.logRate.creditCall();
    return this.accounts.open(idOf(packet));
  }

  private ended(packet: Packet): void {
    // No later turn could put either right, and the host would wait out its deadline.
    if (this.asks.length > 0 || (isBlocking(packet) && this.accounts.isOpen(idOf(packet)))) this.fail(BROKEN);
    this.queue.reportProgress();
    this.runQueue();
  }

  private route(packet: Packet): Packet | undefined | typeof LATER {
    const id = idOf(packet);
    if (sizeOf(packet) > LIMITS.messageSize + 1024)
      return this.overLimit("it sent a message that is too large");
    switch (kindOf(packet)) {
      case Kind.RETURN:
      case Kind.THROW:
        return this.passAnswer(packet);
      case Kind.CALL:
        if (this.causes.has(id) || this.asks.includes(id)) return this.fail(BROKEN);
        if (this.causes.size >= LIMITS.pendingHostCalls)
          return this.overLimit("it has too many calls pending");
        this.causes.set(id, this.accounts.causeFor(callerOf(packet)));
        return this.emit(packet);
      case Kind.CALL_BLOCKING:
        if (this.causes.has(id)) return this.fail(BROKEN);
        if (this.asks.push(id) > LIMITS.nesting * 2) return this.overLimit("its calls are nested too deeply");
        return this.awaitHost(packet);
      case Kind.WAIT:
        return this.asks.length > 0 ? this.awaitHost() : this.fail(BROKEN);
      case Kind.NOTICE:
        return this.emit(packet);
      case Kind.LOG:
      case Kind.UNCAUGHT:
        return this.log(packet);
      case Kind.TIMER_START: {
        if (this.timers.size >= LIMITS.timers) return this.overLimit("it has too many timers pending");
        this.timers.start(
          id,
          Number(bodyOf(packet)),
          this.accounts.causeFor(callerOf(packet)),
          !this.accounts.inBackground,
        );
        return undefined;
      }
      case Kind.TIMER_STOP:
        this.timers.stop(id);
        return undefined;
      case Kind.NATIVE:
        return timed(() => callNative(packet), this.accounts.chargeHelp);
      case Kind.PART:
        return plainPacket(Kind.RETURN, 0, this.engine.source(bodyOf(packet)));
      default:
        return this.fail(BROKEN);
    }
  }

  private passAnswer(packet: Packet): undefined {
    const callMs = this.accounts.close(idOf(packet));
    if (callMs === undefined) return;
    this.turns.answered();
    this.emit(packet, callMs);
  }

  private overLimit(detail: string): undefined {
    return this.fail({ reason: "limit", detail });
  }

  private emit(packet: Packet, callMs = 0): undefined {
    if (!this.closed) this.port.emit(packet, this.report(callMs));
  }

  private log(packet: Packet): undefined {
    const mostLines = kindOf(packet) === Kind.UNCAUGHT ? LIMITS.errorLines : undefined;
    return this.logRate.allows(bodyOf(packet), sizeOf(packet), mostLines)
      ? this.emit(packet)
      : this.fail(LOG_FLOOD);
  }

  /** Holds the guest for as long as the host is behind with its reading. */
  private awaitRoom(): undefined | typeof LATER {
    const { congested, wait } = this.port;
    if (this.closed || !congested?.()) return undefined;
    this.turns.pause();
    if (this.onAnotherThread) {
      this.owed = "room";
      return LATER;
    }
    while (!this.closed && congested()) wait?.();
    this.turns.resume();
    return undefined;
  }

  private awaitHost(question?: Packet): Packet | undefined | typeof LATER {
    const direct = this.turns.running === Entry.DIRECT;
    this.turns.pause();
    // Owed before the question goes out, since an inline host calls back from within `emit`.
    if (!direct) this.owed = "answer";
    if (question) this.emit(question);
    if (!direct) {
      this.answerIfOwed();
      return LATER;
    }
    let packet = this.takeFromInbox();
    for (; !packet && !this.closed && this.port.wait; packet = this.takeFromInbox()) this.port.wait();
    return packet ?? this.fail(BROKEN);
  }

  private answerIfOwed(): void {
    const packet = this.owed === "answer" ? this.takeFromInbox() : undefined;
    if (!packet) return;
    this.owed = undefined;
    this.turns.answer(packet);
  }

  /** The next nested call, or the answer to the innermost blocking call. The guest's clock runs again. */
  private takeFromInbox(): Packet | undefined {
    const index = this.inbox.findIndex(
      (packet) => kindOf(packet) === Kind.CALL_NESTED || idOf(packet) === this.asks.at(-1),
    );
    if (index < 0) return undefined;
    const packet = this.inbox.splice(index, 1)[0] as Packet;
    if (kindOf(packet) !== Kind.CALL_NESTED) this.asks.pop();
    this.turns.resume();
    return packet;
  }
}
