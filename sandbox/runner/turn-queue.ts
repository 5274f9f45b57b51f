import { LIMITS } from "../wire/limits.ts";
import { Kind, type Packet } from "../wire/messages.ts";
import { idOf, kindOf, plainPacket, sizeOf } from "../wire/packet.ts";
import { Queue } from "../wire/queue.ts";
import { clearTimeout, clock, setTimeout } from "../wire/time.ts";
import type { Cause } from "./accounts.ts";

/** A packet that starts a turn. */
export interface Queued {
  packet: Packet;
  cause: Cause | undefined;
  /** Set for a call. After this time the host may have failed it, so it begins only on the host's word. */
  beginBy: number | undefined;
  abandoned?: true;
}

/** Progress that no other packet has told the host of is reported after this long, or this many packets. */
const REPORT_AFTER_MS = 10;
const REPORT_AFTER_PACKETS = 16;

export function isBlocking(packet: Packet): boolean {
  return kindOf(packet) === Kind.CALL_BLOCKING || kindOf(packet) === Kind.CALL_NESTED;
}

/** The turns that wait for one guest. It tells the host how far it has got, since the host sends little ahead. */
export class TurnQueue {
  private readonly waiting = new Queue<Queued>();
  private readonly emit: (packet: Packet) => void;
  /** The call that the host has been asked about. */
  private asked: Queued | undefined;
  private done = 0;
  private unreportedPackets = 0;
  private unreportedBytes = 0;
  private timer: NodeJS.Timeout | undefined;

  constructor(emit: (packet: Packet) => void) {
    this.emit = emit;
  }

  push(packet: Packet, cause?: Cause, beginBy?: number): void {
    this.waiting.push({ packet, cause, beginBy });
  }

  /** The next turn, if it may begin. */
  next(): Queued | undefined {
    for (let first = this.waiting.first; first; first = this.waiting.first) {
      if (first.abandoned) {
        this.waiting.shift();
        this.count(first.packet, sizeOf(first.packet));
      } else if (first.beginBy === undefined || clock() < first.beginBy) return this.waiting.shift();
      else if (this.asked === first) break;
      else {
        this.asked = first;
        this.emit(plainPacket(Kind.RENEW, idOf(first.packet)));
      }
    }
    this.reportProgress();
    return undefined;
  }

  /** A blocking call, out of its turn, for a guest that is further up the stack. */
  takeBlocking(): Queued | undefined {
    return this.waiting.take(({ packet, abandoned }) => isBlocking(packet) && !abandoned);
  }

  renew(id: number, beginBy: number): void {
    const call = this.call(id);
    if (call) call.beginBy = beginBy;
    this.asked = undefined;
  }

  /** Returns whether the call was still waiting. If so, it never begins. */
  abandon(id: number): boolean {
    const call = this.call(id);
    if (call) call.abandoned = true;
    return call !== undefined;
  }

  /** The guest has dealt with a packet of this size. */
  count(packet: Packet, size: number): void {
    if (isBlocking(packet) || kindOf(packet) === Kind.TIMER_FIRE) return;
    this.done = (this.done + 1) >>> 0;
    this.unreportedPackets++;
    this.unreportedBytes += size;
  }

  /** The count for a Report that is going out. */
  report(): number {
    this.unreportedPackets = this.unreportedBytes = 0;
    return this.done;
  }

  /** Reports at once if the host may be holding packets back, and otherwise soon. */
  reportProgress(): void {
    if (this.unreportedPackets >= REPORT_AFTER_PACKETS || this.unreportedBytes * 4 >= LIMITS.windowBytes)
      this.emit(plainPacket(Kind.REPORT));
    else if (this.unreportedPackets > 0) this.timer ??= setTimeout(this.reportLate, REPORT_AFTER_MS).unref();
  }

  close(): void {
    clearTimeout(this.timer);
  }

  private readonly reportLate = (): void => {
    this.timer = undefined;
    if (this.unreportedPackets > 0) this.emit(plainPacket(Kind.REPORT));
  };

  private call(id: number): Queued | undefined {
    return this.waiting.find(({ packet, beginBy }) => beginBy !== undefined && idOf(packet) === id);
  }
}
