import { outsideContext } from "../../sandbox/client/async-context.ts";
import type { Channel } from "../../sandbox/client/channel.ts";
import { LateChannel } from "../../sandbox/client/late-channel.ts";
import { LIMITS } from "../../sandbox/wire/limits.ts";
import { clock, setTimeout } from "../../sandbox/wire/time.ts";
import { OffshootError } from "../../sdk/errors.ts";
import { printable } from "../project/text.ts";
import { nudgeCollector } from "./collect.ts";
import type { Isolate } from "./isolate.ts";

const LOOK_EVERY_MS = 4;
/** A full collection of the host's heap is too dear to ask for at every look. */
const COLLECT_EVERY_MS = 200;

interface Waiter {
  channel: LateChannel;
  open(): Channel;
}

/** Keeps the isolates of plugins from `host.load` to `max_isolates`, by ending idle ones and having new ones wait. */
export class Places {
  private readonly most: number;
  private readonly live = new Set<Isolate>();
  /** How many of the live isolates each tenant has. */
  private readonly held = new Map<string | undefined, number>();
  private readonly waiting = new Map<Isolate, Waiter>();
  private timer: NodeJS.Timeout | undefined;
  private collectedAt = Number.NEGATIVE_INFINITY;

  constructor(most: number) {
    this.most = most;
  }

  /** Opens the isolate's channel, now or when it has a place. */
  enter(isolate: Isolate, open: () => Channel): Channel {
    if (this.waiting.size === 0 && this.makeRoom()) return this.seat(isolate, open);
    const { origin } = isolate.plugin;
    if (this.waiting.size >= LIMITS.waitingIsolates) {
      const message = `${printable(origin.plugin)} cannot start: ${LIMITS.waitingIsolates} isolates are waiting for a place. Await some calls before making more, or raise sandbox.max_isolates.`;
      throw new OffshootError("ERR_PLUGIN_LIMIT", message, origin);
    }
    const channel = new LateChannel(() => this.makeRoom() && this.admit(isolate));
    this.waiting.set(isolate, { channel, open });
    this.lookSoon();
    return channel;
  }

  leave(isolate: Isolate): void {
    this.waiting.delete(isolate);
    if (!this.live.delete(isolate)) return;
    const { tenant } = isolate.plugin.origin;
    const left = (this.held.get(tenant) as number) - 1;
    if (left > 0) this.held.set(tenant, left);
    else this.held.delete(tenant);
  }

  close(why: string): void {
    for (const { connection } of [...this.waiting.keys(), ...this.live]) connection.close(why);
  }

  private seat(isolate: Isolate, open: () => Channel): Channel {
    const channel = open();
    const { tenant } = isolate.plugin.origin;
    this.live.add(isolate);
    this.held.set(tenant, (this.held.get(tenant) ?? 0) + 1);
    return channel;
  }

  private admit(isolate: Isolate): void {
    const { channel, open } = this.waiting.get(isolate) as Waiter;
    this.waiting.delete(isolate);
    isolate.connection.placed(() => channel.connect(this.seat(isolate, open)));
  }

  /** If no place is free, ends the idle isolate that was used longest ago. Returns whether one is free now. */
  private makeRoom(): boolean {
    if (this.live.size < this.most) return true;
    const oldest = this.oldest("isIdle") ?? this.oldest("isNeglected");
    oldest?.connection.close("its isolate was idle, and made way for another");
    return oldest !== undefined;
  }

  private oldest(state: "isIdle" | "isNeglected"): Isolate | undefined {
    let oldest: Isolate | undefined;
    for (const isolate of this.live)
      if (isolate.usedAt < (oldest?.usedAt ?? Number.POSITIVE_INFINITY) && isolate[state]) oldest = isolate;
    return oldest;
  }

  /** The first of those whose tenants hold the fewest places, so that one tenant's crowd does not keep the rest out. */
  private nextWaiter(): Isolate | undefined {
    let [next, fewest]: [Isolate | undefined, number] = [undefined, Number.POSITIVE_INFINITY];
    for (const isolate of this.waiting.keys()) {
      const held = this.held.get(isolate.plugin.origin.tenant) ?? 0;
      if (!isolate.connection.busy) isolate.connection.close("it found no place before its deadline");
      else if (held === 0) return isolate;
      else if (held < fewest) [next, fewest] = [isolate, held];
    }
    return next;
  }

  /** An instance that was dropped without `using` keeps its isolate's place until it is collected. */
  private collect(): void {
    if (clock() - this.collectedAt < COLLECT_EVERY_MS) return;
    this.collectedAt = clock();
    const quiet = [...this.live].filter(({ connection }) => !connection.busy);
    for (const { instances } of quiet) instances.loosen();
    if (quiet.length > 0) nudgeCollector();
  }

  private lookSoon(): void {
    this.timer ??= outsideContext(() => setTimeout(this.look, LOOK_EVERY_MS).unref());
  }

  private readonly look = (): void => {
    this.timer = undefined;
    for (let next = this.nextWaiter(); next && this.makeRoom(); next = this.nextWaiter()) this.admit(next);
    if (this.waiting.size === 0) return;
    this.collect();
    this.lookSoon();
  };
}
