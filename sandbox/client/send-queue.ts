import { LIMITS } from "../wire/limits.ts";
import { Kind, type Packet, type Report } from "../wire/messages.ts";
import { plainPacket, sizeOf } from "../wire/packet.ts";
import { Queue } from "../wire/queue.ts";
import { clock } from "../wire/time.ts";
import type { Channel } from "./channel.ts";
import type { HostAccount } from "./host-account.ts";
import { isBlocking, type PendingCall, type PendingCalls } from "./pending-calls.ts";
import type { Budget } from "./settings.ts";

interface Entry {
  /** Gone once it has been sent, or its call has been withdrawn. */
  packet: Packet | undefined;
  size: number;
  at: number;
  call: PendingCall | undefined;
  isAnswer: boolean;
  /** A call that it must not overtake. */
  after: Entry | undefined;
}

/** Lighter arguments never wait for the guest's memory. */
const HEAVY_BYTES = 16 * 1024;
/** The open calls may be waiting for the one that is held back, so one is let through this often. */
const LONGEST_HOLD_MS = 1000;
const LONGEST_HOLD_WHILE_BLOCKED_MS = 50;
/** Constructions are sent while the runner has less than this share of `deadline_ms` in hand, at the usual pace. */
const WORK_AHEAD_SHARE = 1 / 32;
const MOST_AHEAD = 64;
/** However busy the guest is, one goes for each this many other packets. */
const PACKETS_PER_CONSTRUCTION = 8;

/**
 * What the host has for one guest. Only a little goes ahead to the runner, and the rest waits here, where it is
 * counted and where a call that fails can be withdrawn. Answers go first and asynchronous constructions last, so that
 * in overload the requests that have begun finish before more begin.
 */
export class SendQueue {
  /** The guest's code has loaded, so calls and notices may go. */
  loaded = false;
  private readonly channel: Channel;
  private readonly account: HostAccount;
  private readonly pending: PendingCalls;
  private readonly budget: Budget;
  private readonly isBlocked: () => boolean;
  private readonly answers = new Queue<Entry>();
  private readonly calls = new Queue<Entry>();
  /** With the notices that may release what those refer to. */
  private readonly constructions = new Queue<Entry>();
  private readonly unsent = new Map<PendingCall, Entry>();
  /** What the guest has yet to deal with, blocking calls apart. */
  private readonly sent = new Queue<Entry>();
  private sentBytes = 0;
  private done = 0;
  private blockingUnsent = 0;
  /** A running average of the guest's CPU time for a packet. */
  private packetMs: number;
  private cpuMs = 0;
  private sinceConstruction = 0;
  /** The weight of the heavy calls that are open, and when that last changed. */
  private openWeight = 0;
  private weighedAt = 0;

  constructor(
    channel: Channel,
    account: HostAccount,
    pending: PendingCalls,
    budget: Budget,
    isBlocked: () => boolean,
  ) {
    this.isBlocked = isBlocked;
    this.channel = channel;
    this.account = account;
    this.pending = pending;
    this.budget = budget;
    this.packetMs = (budget.deadline_ms * WORK_AHEAD_SHARE) / 8;
  }

  /** Whether so much has waited so long that a new call would hardly finish in time. */
  get isBacklogged(): boolean {
    if (this.sent.length + this.unsent.size < LIMITS.backlogCalls) return false;
    const firsts = [this.sent.first, this.calls.first, this.constructions.first];
    const at = Math.min(...firsts.map((first) => first?.at ?? Number.POSITIVE_INFINITY));
    return this.pending.now() - at > this.budget.deadline_ms * LIMITS.backlogShare;
  }

  /** Whether a construction would go at once, if this many more were ahead of it. */
  takesRequest(more: number): boolean {
    return this.isEmpty && this.sent.length + more <= this.mostAhead && !this.isBacklogged;
  }

  /** The guest has dealt with everything. */
  get isDone(): boolean {
    return this.isEmpty && this.sent.length === 0;
  }

  get hasUnreadAnswers(): boolean {
    return this.answers.length > 0 || this.sent.find(({ isAnswer }) => isAnswer) !== undefined;
  }

  /** Whether the guest may be in the middle of a turn for this call. */
  mayBeRunning(call: PendingCall): boolean {
    const { first } = this.sent;
    return first ? first.call === call || first.isAnswer : isBlocking(call) && !this.unsent.has(call);
  }

  addCall(packet: Packet, call: PendingCall): void {
    const isNext = this.loaded && this.isEmpty;
    if (call.kind === Kind.CALL_NESTED || (isNext && isBlocking(call))) {
      this.transmit(packet, call);
      return;
    }
    const entry = this.entry(packet, call, false);
    if (call.operation === "load") this.answers.push(entry);
    else if (call.isDeferrable) this.constructions.push(entry);
    // Only the use of something that exists can be taken ahead of an earlier construction.
    else this.enqueue(entry, isBlocking(call) || (call.owner === undefined && call.operation !== "next"));
    if (isBlocking(call)) this.blockingUnsent++;
    // A call that goes at once needs no place in the table.
    if (!isNext || call.isDeferrable || !this.hasRoom || call.weight >= HEAVY_BYTES)
      this.unsent.set(call, entry);
    this.flow();
  }

  addNotice(packet: Packet, place: "first" | "inOrder" | "last"): void {
    const entry = this.entry(packet, undefined, false);
    if (place === "inOrder") this.enqueue(entry, true);
    else (place === "first" ? this.answers : this.constructions).push(entry);
    this.flow();
  }

  /** `after` is a call that was made in serving the request, such as to a callback that the application did not await. */
  addAnswer(packet: Packet, after?: PendingCall): void {
    const entry = this.entry(packet, undefined, true);
    entry.after = after && this.unsent.get(after);
    this.answers.push(entry);
    this.flow();
  }

  /** Lets the runner begin a call that waited past the time that it was sent with. */
  renew(call: PendingCall): void {
    this.channel.send(plainPacket(Kind.RENEW, call.id), clock() + this.pending.leftFor(call));
  }

  /** A call is over. Returns whether it was never sent. If so, it never will be. */
  end(call: PendingCall): boolean {
    const entry = this.unsent.size > 0 ? this.unsent.get(call) : undefined;
    if (entry) {
      this.take(entry);
      this.release(entry);
    } else if (call.weight >= HEAVY_BYTES) this.weigh(-call.weight);
    return entry !== undefined;
  }

  /** Takes the runner's count of the packets that the guest has dealt with. */
  progress({ done, cpuMs }: Report, turnEnded: (call: PendingCall) => void): void {
    // The count wraps, and a report can be overtaken by one that arrives while its packet is being served.
    for (; ((done - this.done) | 0) > 0 && this.sent.first; this.done = (this.done + 1) >>> 0) {
      this.packetMs += (cpuMs - this.cpuMs - this.packetMs) / 32;
      this.cpuMs = cpuMs;
      this.sinceConstruction++;
      const entry = this.sent.shift() as Entry;
      if (entry.call) turnEnded(entry.call);
      this.sentBytes -= entry.size;
      this.release(entry);
    }
  }

  /** Sends what may go. */
  flow(): void {
    while (!this.isEmpty && this.hasRoom) {
      // If that call is held back, it may be waiting for one of the answers.
      const earlier = this.answers.first?.after?.packet && this.nextCall();
      const entry = earlier ?? this.answers.shift() ?? this.nextCall();
      if (!entry) return;
      const { call } = entry;
      const packet = this.take(entry);
      if (!packet) continue;
      if (call && isBlocking(call)) this.release(entry);
      else {
        this.sent.push(entry);
        this.sentBytes += entry.size;
      }
      this.transmit(packet, call);
    }
  }

  /** Old instances keep their connection, which must not keep what was waiting. */
  close(): void {
    for (const queue of [this.answers, this.calls, this.constructions, this.sent]) while (queue.shift());
    this.unsent.clear();
  }

  get isEmpty(): boolean {
    return this.answers.length + this.calls.length + this.constructions.length === 0;
  }

  private enqueue(entry: Entry, inOrder: boolean): void {
    while (inOrder && this.constructions.length > 0) this.calls.push(this.constructions.shift() as Entry);
    this.calls.push(entry);
  }

  private nextCall(): Entry | undefined {
    const { calls, constructions } = this;
    if (calls.first && constructions.first && this.sinceConstruction >= PACKETS_PER_CONSTRUCTION) {
      this.sinceConstruction = 0;
      calls.push(constructions.shift() as Entry);
    }
    if (calls.first) return this.mayGo(calls.first) ? calls.shift() : undefined;
    const first = constructions.first as Entry;
    if (!this.mayGo(first)) return undefined;
    if (first.call && first.packet) {
      if (this.sent.length > this.mostAhead && this.sinceConstruction < PACKETS_PER_CONSTRUCTION)
        return undefined;
      this.sinceConstruction = 0;
    }
    return constructions.shift();
  }

  private get mostAhead(): number {
    return Math.min(MOST_AHEAD, (this.budget.deadline_ms * WORK_AHEAD_SHARE) / this.packetMs);
  }

  private get hasRoom(): boolean {
    // An inline guest may be on the stack of the blocking call, and then gets no further until that is done.
    if (this.channel.isInline && this.blockingUnsent > 0) return true;
    return this.sentBytes < LIMITS.windowBytes && this.sent.length < LIMITS.windowPackets;
  }

  private mayGo({ packet, call }: Entry): boolean {
    if (!packet) return true;
    if (!this.loaded) return false;
    if (!call || call.weight < HEAVY_BYTES || this.openWeight === 0) return true;
    const fits =
      this.openWeight + call.weight <= this.budget.memory_mb * 1024 * 1024 * LIMITS.openArgumentsShare;
    return (
      fits ||
      this.pending.now() - this.weighedAt >
        (this.isBlocked() ? LONGEST_HOLD_WHILE_BLOCKED_MS : LONGEST_HOLD_MS)
    );
  }

  private entry(packet: Packet, call: PendingCall | undefined, isAnswer: boolean): Entry {
    const size = sizeOf(packet);
    if (isAnswer) this.account.unread(size);
    else this.account.queuedBytes += size;
    return { packet, size, at: this.pending.now(), call, isAnswer, after: undefined };
  }

  private take(entry: Entry): Packet | undefined {
    const { packet, call } = entry;
    entry.packet = undefined;
    if (packet && call && this.unsent.size > 0 && this.unsent.delete(call) && isBlocking(call))
      this.blockingUnsent--;
    return packet;
  }

  private release({ size, isAnswer }: Entry): void {
    if (isAnswer) this.account.unread(-size);
    else this.account.queuedBytes -= size;
  }

  private weigh(change: number): void {
    this.openWeight += change;
    this.weighedAt = this.pending.now();
  }

  private transmit(packet: Packet, call: PendingCall | undefined): void {
    if (call && call.weight >= HEAVY_BYTES) this.weigh(call.weight);
    this.channel.send(packet, call ? clock() + this.pending.leftFor(call) : 0);
  }
}
