import { Kind } from "../wire/messages.ts";
import { type Context, noContext, sameContext } from "./async-context.ts";
import type { PendingCall } from "./pending-calls.ts";

const MOST_RECOUNTED = 16;

/** Decides whether the host can be certain which caller a guest is working for. */
export class Callers {
  /** The calls that have begun and wait in the guest, each with whether its context is not `first`. */
  private readonly waiting = new Map<PendingCall, boolean>();
  private first: Context | undefined;
  private others = 0;

  /** A call's first turn has ended without an answer. */
  waits(call: PendingCall): void {
    if (this.waiting.size === 0) this.first = call.context;
    const isOther = !sameContext(this.first as Context, call.context);
    this.waiting.set(call, isOther);
    if (isOther) this.others++;
  }

  ended(call: PendingCall): void {
    if (this.waiting.size === 0) return;
    if (this.waiting.get(call)) this.others--;
    this.waiting.delete(call);
    if (this.waiting.size === 0) this.first = undefined;
  }

  /**
   * The context of the call that the guest says it is working for, or none. The runner has to have followed the
   * turn back to the same call. And no other caller may be waiting in the guest, since one call can run another's
   * work from a queue or a batch, which nothing outside the plugin can see.
   */
  contextOf(claimed: PendingCall | undefined, origin: number): Context {
    if (!claimed) return noContext();
    const { id, kind, context } = claimed;
    // No call from `first` is left.
    if (this.others > 0 && this.others === this.waiting.size) this.recount();
    const { waiting, first } = this;
    const isBorneOut = id === origin || claimed.root?.id === origin || kind === Kind.CALL_NESTED;
    const isAlone =
      !first ||
      (waiting.size === 1 && waiting.has(claimed)) ||
      (this.others === 0 && sameContext(first, context));
    return isBorneOut && isAlone ? context : noContext();
  }

  /** Compares the calls with a new `first`, unless there are so many that one caller can hardly have made them all. */
  private recount(): void {
    if (this.waiting.size > MOST_RECOUNTED) return;
    const calls = [...this.waiting.keys()];
    this.others = 0;
    this.waiting.clear();
    for (const call of calls) this.waits(call);
  }
}
