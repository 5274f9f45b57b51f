import { Kind, type Report } from "../wire/messages.ts";
import { plainPacket } from "../wire/packet.ts";
import type { References } from "../wire/references.ts";
import type { Channel } from "./channel.ts";
import type { PendingCall, PendingCalls } from "./pending-calls.ts";
import type { SendQueue } from "./send-queue.ts";

/** What the deadlines need from their connection. */
export interface Timed {
  readonly pending: PendingCalls;
  readonly queue: SendQueue;
  readonly channel: Channel;
  readonly references: References;
  readonly report: Report;
  readonly blocked: boolean;
  readonly nested: boolean;
  readonly ended: boolean;
  failCall(call: PendingCall, error: unknown): void;
}

/** A call that may be holding the isolate is failed this much later, so that the runner ends the isolate first. */
const GRACE_MS = 300;

/** Fails each call that reaches its deadline, and that call alone. */
export class Deadlines {
  private readonly connection: Timed;
  private readonly makeError: () => Error;
  /** The calls that failed after they were sent, until the runner says whether they had begun. */
  private readonly abandoned = new Map<number, PendingCall>();

  constructor(connection: Timed, makeError: () => Error) {
    this.connection = connection;
    this.makeError = makeError;
  }

  check(): void {
    const { pending, queue, channel } = this.connection;
    pending.advance(channel.isReady ? undefined : 0);
    if (pending.anyDue) {
      if (!this.connection.blocked && !this.connection.nested) channel.catchUp();
      for (const call of pending.due())
        if (pending.leftFor(call) < -GRACE_MS || !queue.mayBeRunning(call)) this.expire(call);
    }
    queue.flow();
  }

  /** The runner's answer to ABANDON. */
  forgetAbandoned(id: number, hadBegun: boolean): void {
    const call = this.abandoned.get(id);
    this.abandoned.delete(id);
    if (hadBegun) call?.sponsor?.spendElsewhere(this.connection.report.callMs, true);
    else this.connection.references.takeBack(call?.lent);
  }

  /** The runner asks whether a call that has waited long may still begin. */
  renew(id: number): void {
    const { pending, queue } = this.connection;
    const call = pending.get(id);
    if (call && pending.leftFor(call) > 0) queue.renew(call);
    else if (call) this.expire(call);
  }

  close(): void {
    this.abandoned.clear();
  }

  private expire(call: PendingCall): void {
    const { connection } = this;
    if (connection.pending.get(call.id) !== call) return;
    const wasUnsent = connection.queue.end(call);
    if (wasUnsent) connection.references.takeBack(call.lent);
    else this.abandoned.set(call.id, call);
    connection.failCall(call, this.makeError());
    // Another plugin pays for what its call has used, and could not be charged for more later.
    const note = call.sponsor ? "sponsored" : "";
    if (!wasUnsent && !connection.ended) connection.channel.send(plainPacket(Kind.ABANDON, call.id, note), 0);
  }
}
