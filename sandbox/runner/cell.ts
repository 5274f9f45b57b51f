import { nap } from "../wire/descriptor.ts";
import { LIMITS } from "../wire/limits.ts";
import { Entry, type Fault, Kind, type Opening, type Packet, type Usage } from "../wire/messages.ts";
import { bodyOf, idOf, kindOf, plainPacket } from "../wire/packet.ts";
import { Queue } from "../wire/queue.ts";
import { type Account, Accounts } from "./accounts.ts";
import type { Engine } from "./engine.ts";
import { LogRate } from "./log-rate.ts";
import { callNative, uncaughtPacket } from "./native-calls.ts";
import { Timers } from "./timers.ts";
import { BROKEN, LATER, Turns, type Watch } from "./turns.ts";

/** Where a cell lives: in a runner, or in the host's own process. */
export interface CellPort {
  /** How to start a turn that no one on this thread is blocked on. */
  entry(): Entry;
  emit(packet: Packet, usage: Usage): void;
  fault(fault: Fault, usage: Usage): void;
  /** Waits a moment for more from the host. An inline host has answered by the time `emit` returns. */
  wait?: () => void;
  watch?: Watch;
}

interface Queued {
  packet: Packet;
  cause?: Account | undefined;
}

function isBlocking(packet: Packet): boolean {
  return kindOf(packet) === Kind.CALL_BLOCKING || kindOf(packet) === Kind.CALL_NESTED;
}

/** One guest with its limits: it routes packets between the host and the isolate, and reads only their heads. */
export class Cell {
  private readonly engine: Engine;
  private readonly port: CellPort;
  private readonly accounts: Accounts;
  private readonly turns: Turns;
  private readonly timers = new Timers((id, cause) =>
    this.enqueue({ packet: plainPacket(Kind.TIMER_FIRE, id), cause }),
  );
  private readonly logRate = new LogRate();
  /** Packets that each start a turn. */
  private readonly queue = new Queue<Queued>();
  /** The guest's blocking calls, innermost last, and what has come for them. */
  private readonly asks: number[] = [];
  private readonly inbox: Packet[] = [];
  /** The guest's other calls, and who pays for the turn that their answer starts. */
  private readonly causes = new Map<number, Account>();
  private answerOwed = false;
  /** Above 0 while a caller further up the stack is working through the queue. */
  private driven = 0;
  private closed = false;

  constructor(engine: Engine, opening: Opening, port: CellPort) {
    this.engine = engine;
    this.port = port;
    this.accounts = new Accounts(opening.timeout_ms);
    this.turns = new Turns(
      engine,
      opening.memory_mb,
      this.accounts,
      {
        exchange: (packet) => this.exchange(packet),
        rejected: (reason) => this.log(uncaughtPacket(reason)),
        ended: (packet) => this.ended(packet),
        fault: (fault) => this.fail(fault),
      },
      port.watch,
    );
  }

  get onAnotherThread(): boolean {
    return this.turns.running !== undefined && this.turns.running !== Entry.DIRECT;
  }

  /** Takes a packet from the host. */
  deliver(packet: Packet, servedMs = 0): void {
    const kind = kindOf(packet);
    const id = idOf(packet);
    const isAnswer = kind === Kind.RETURN || kind === Kind.THROW;
    this.accounts.creditMessage();
    if (isAnswer ? this.asks.includes(id) : kind === Kind.CALL_NESTED && this.takesNestedCalls) {
      if (isAnswer) this.accounts.excuse(servedMs);
      else this.accounts.follow(id);
      this.inbox.push(packet);
      this.answerIfOwed();
    } else if (isAnswer) {
      const cause = this.causes.get(id);
      this.causes.delete(id);
      this.enqueue({ packet, cause });
    } else if (kind === Kind.NOTICE) this.enqueue({ packet });
    else
      this.enqueue({
        packet,
        cause: kind === Kind.CALL_FOLLOWING ? this.accounts.follow(id) : this.openCall(id),
      });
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
    const next =
      running === undefined ? this.queue.shift() : this.queue.take(({ packet }) => isBlocking(packet));
    if (next && running === undefined) this.turns.start(Entry.DIRECT, next.packet, next.cause);
    else if (next) this.turns.reenter(next.packet);
    else if (!this.timers.fireDue()) nap(1);
  }

  close(): void {
    if (this.closed) return;
    this.closed = true;
    this.timers.stopAll();
    this.turns.stop();
  }

  /** A guest that waits can be handed a call, unless the host is on its stack and cannot return to it. */
  private get takesNestedCalls(): boolean {
    return this.asks.length > 0 && (this.turns.running !== Entry.DIRECT || this.port.wait !== undefined);
  }

  private get usage(): Usage {
    return { cpuMs: this.accounts.spent, memoryBytes: this.turns.memoryBytes };
  }

  private openCall(id: number): Account {
    this.logRate.creditCall();
    return this.accounts.open(id);
  }

  private fail(fault: Fault): undefined {
    if (this.closed) return;
    this.close();
    this.port.fault(fault, this.usage);
  }

  private enqueue(queued: Queued): void {
    this.queue.push(queued);
    this.runQueue();
  }

  private runQueue(): void {
    if (this.driven > 0) return;
    this.driven++;
    while (!this.closed && this.turns.running === undefined && this.queue.length > 0) {
      const { packet, cause } = this.queue.shift() as Queued;
      this.turns.start(this.port.entry(), packet, cause);
    }
    this.driven--;
  }

  private ended(packet: Packet): void {
    // No later turn could put either right, and the host would wait out its deadline.
    if (this.asks.length > 0 || (isBlocking(packet) && this.accounts.isOpen(idOf(packet)))) this.fail(BROKEN);
    this.runQueue();
  }

  private exchange(packet: Packet): Packet | undefined | typeof LATER {
    const id = idOf(packet);
    if (packet.text.length + (packet.bytes?.byteLength ?? 0) > LIMITS.messageSize + 1024) {
      return this.overLimit("it sent a message that is too large");
    }
    switch (kindOf(packet)) {
      case Kind.RETURN:
      case Kind.THROW:
        if (!this.accounts.close(id)) return undefined;
        this.turns.answered();
        return this.emit(packet);
      case Kind.CALL:
        if (this.causes.has(id)) return this.fail(BROKEN);
        if (this.causes.size >= LIMITS.pendingHostCalls)
          return this.overLimit("it has too many calls pending");
        this.causes.set(id, this.accounts.current);
        return this.emit(packet);
      case Kind.CALL_BLOCKING:
        if (this.asks.push(id) > LIMITS.nesting * 2) return this.overLimit("its calls are nested too deeply");
        return this.awaitHost(packet);
      case Kind.WAIT:
        return this.asks.length > 0 ? this.awaitHost() : this.fail(BROKEN);
      case Kind.NOTICE:
        return this.emit(packet);
      case Kind.LOG:
      case Kind.UNCAUGHT:
        return this.log(packet);
      case Kind.TIMER_START:
        if (this.timers.size >= LIMITS.timers) return this.overLimit("it has too many timers pending");
        this.timers.start(id, Number(bodyOf(packet)), this.accounts.current);
        return undefined;
      case Kind.TIMER_STOP:
        this.timers.stop(id);
        return undefined;
      case Kind.NATIVE:
        return callNative(packet);
      case Kind.PART:
        return plainPacket(Kind.RETURN, 0, this.engine.source(bodyOf(packet)));
      default:
        return this.fail(BROKEN);
    }
  }

  private overLimit(detail: string): undefined {
    return this.fail({ reason: "limit", detail });
  }

  private emit(packet: Packet): undefined {
    if (!this.closed) this.port.emit(packet, this.usage);
  }

  private log(packet: Packet): undefined {
    if (this.logRate.allows(packet.text.length + (packet.bytes?.byteLength ?? 0))) return this.emit(packet);
    return this.overLimit(
      `it logged more than ${LIMITS.logBurst} lines at once or ${LIMITS.logsPerSecond} a second`,
    );
  }

  private awaitHost(question?: Packet): Packet | undefined | typeof LATER {
    const direct = this.turns.running === Entry.DIRECT;
    this.turns.pause();
    // Owed before the question goes out, since an inline host calls back from within `emit`.
    this.answerOwed = !direct;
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
    const packet = this.answerOwed ? this.takeFromInbox() : undefined;
    if (!packet) return;
    this.answerOwed = false;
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
