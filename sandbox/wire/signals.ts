import { LIMITS } from "./limits.ts";
import { Ref, type Reference } from "./messages.ts";
import { nextId } from "./packet.ts";
import { Malformed } from "./reader.ts";
import type { Side } from "./references.ts";
import { WeakTable } from "./weak-table.ts";

/**
 * AbortSignals across the boundary. They live the other way round from functions: a copy has to stay for as
 * long as its original can still be aborted, even if only its listeners would notice.
 */
export class Signals {
  private readonly side: Side;
  private readonly ids = new WeakMap<AbortSignal, number>();
  private readonly originals: WeakTable<AbortSignal>;
  private readonly copies = new Map<number, AbortController>();
  private lastId = 0;

  constructor(side: Side) {
    this.side = side;
    this.originals = new WeakTable<AbortSignal>((gone) => side.notify("forget", [gone]), side.watch);
  }

  get size(): number {
    return this.originals.size + this.copies.size;
  }

  private readonly forward = (event: Event): void => {
    const signal = event.target as AbortSignal;
    const id = this.ids.get(signal) as number;
    this.originals.delete(id);
    // If the reason cannot cross, the abort matters more. Whatever else fails must not reach whoever aborted.
    for (const args of [[id, signal.reason], [id]] as [number, unknown?][]) {
      try {
        this.side.notify("abort", args);
        return;
      } catch {}
    }
  };

  refer(signal: AbortSignal): Reference {
    if (signal.aborted) {
      const reason = describeReason(signal.reason);
      return { kind: Ref.SIGNAL, id: 0, detail: this.side.scrub?.(reason) ?? reason };
    }
    let id = this.ids.get(signal);
    if (id === undefined) {
      id = this.lastId = nextId(this.lastId);
      this.ids.set(signal, id);
      this.originals.receive(id, () => signal);
      signal.addEventListener("abort", this.forward, { once: true });
    }
    return { kind: Ref.SIGNAL, id, detail: "" };
  }

  resolve({ id, detail }: Reference): AbortSignal {
    const controller = this.copies.get(id) ?? this.side.makeController();
    if (id === 0) controller.abort(this.reviveReason(detail));
    else if (this.copies.size < LIMITS.references) this.copies.set(id, controller);
    else throw new Malformed("it holds too many signals");
    return controller.signal;
  }

  private reviveReason(detail: string): unknown {
    const split = detail.indexOf(":");
    if (split < 0) return undefined;
    const [name, message] = [detail.slice(0, split), detail.slice(split + 1)];
    return name ? this.side.makeAbortReason(name, message) : message;
  }

  abort(id: number, reason: unknown): void {
    const controller = this.copies.get(id);
    if (!controller) return;
    this.copies.delete(id);
    this.side.aborting?.(controller.signal);
    controller.abort(reason);
  }

  forget(id: number): void {
    this.copies.delete(id);
  }

  tidy(thorough: boolean): void {
    if (thorough) this.originals.sweep();
    else this.originals.tidy();
  }

  close(): void {
    for (const signal of this.originals.values()) signal.removeEventListener("abort", this.forward);
    this.copies.clear();
  }
}

/** A signal that is aborted already takes along its reason's name and message, or the reason if it is a string. */
function describeReason(reason: unknown): string {
  if (typeof reason === "string") return `:${reason}`;
  return reason instanceof Error ? `${reason.name}:${reason.message}` : "";
}
