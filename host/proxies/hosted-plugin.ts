import { Backoff } from "../../sandbox/client/backoff.ts";
import type { Channel, ChannelListener } from "../../sandbox/client/channel.ts";
import type { Failure } from "../../sandbox/client/connection-options.ts";
import { staleError } from "../../sandbox/client/faults.ts";
import { labelOf, type Origin } from "../../sandbox/client/origin.ts";
import { LIMITS } from "../../sandbox/wire/limits.ts";
import type { GuestArguments } from "../../sandbox/wire/operations.ts";
import { OffshootError } from "../../sdk/errors.ts";
import type { PluggableClass } from "../../sdk/pluggable.ts";
import type { ClassShape } from "../../sdk/protocol.ts";
import type { AnyClass } from "../../sdk/subclass.ts";
import { printable } from "../project/text.ts";
import type { DeniedEvent, HostEvents } from "./events.ts";
import { asyncProxyClass } from "./facades.ts";
import { Isolate, type IsolateOwner } from "./isolate.ts";
import { KeptData } from "./kept-data.ts";
import { ProxyClass } from "./proxy-class.ts";
import type { Offer, Runtime } from "./runtime.ts";
import type { PluginSpec, Role } from "./types.ts";

export interface PluginStats {
  /** Constructions, calls and uses of fields. */
  calls: number;
  /** The CPU time that its code has used, over all its isolates. */
  cpuMs: number;
  /** What its isolates held when they last answered, or 0 if it has none. */
  memoryBytes: number;
  /** The times that it started again after a failure. */
  restarts: number;
  /** The process that holds its first live isolate, if it has one. */
  pid: number | null;
  /** Whether it is running, and only in runners that are under the kernel's filter. */
  confined: boolean;
}

/** Where one of a plugin's `isolates` runs, with its own record of failures. */
interface Slot {
  current?: Isolate | undefined;
  backoff: Backoff;
  lastFailure?: unknown;
}

/** A call in flight weighs more than any number of instances, since it may be one that never ends. */
function loadOf({ current, backoff }: Slot): number {
  if (current) return current.connection.pending.awaited * LIMITS.references + current.instances.held;
  return backoff.restMs > 0 ? Number.POSITIVE_INFINITY : 0.5;
}

/** One sandboxed plugin in a runtime. It starts an isolate when it is first used, and another after a failure. */
export class HostedPlugin implements IsolateOwner {
  readonly runtime: Runtime;
  readonly name: string;
  readonly origin: Origin;
  readonly role: Role;
  readonly kept = new KeptData();
  readonly reportIgnored: (error: unknown) => void;
  spec: PluginSpec;
  calls = 0;
  private slots: Slot[] = [];
  /** Where the latest construction began. */
  private chosen: Slot | undefined;
  private readonly running = new Set<Isolate>();
  private readonly proxies: { proxy: ProxyClass; facadeClass?: AnyClass | undefined }[] = [];
  private restarts = 0;
  private pastCpuMs = 0;
  private closed: string | undefined;

  constructor(runtime: Runtime, spec: PluginSpec, role: Role) {
    this.runtime = runtime;
    this.reportIgnored = runtime.reportIgnored;
    this.name = spec.name;
    this.spec = spec;
    this.role = role;
    const [plugin, tenant] = [spec.name, this.isProjects ? undefined : spec.powers.tenant];
    this.origin = {
      plugin,
      ...(tenant !== undefined && { tenant }),
      ...(role === "loaded" && { isLoaded: true }),
    };
    this.makeSlots();
  }

  /** It is neither on trial nor from `host.load`, so its name is its own. */
  get isProjects(): boolean {
    return this.role === "listed" || this.role === "unlisted";
  }

  get pluggables(): ReadonlyMap<string, PluggableClass> {
    return (this.spec.hostModules ?? this.runtime.hostModules).pluggables;
  }

  /** Its first isolate, started if need be. */
  isolate(): Isolate {
    return this.isolateIn(this.slots[0]);
  }

  /** The isolate with the least to do. Another one starts only when all that are running are in use. */
  isolateForInstance(): Isolate {
    let [best] = this.slots;
    for (const slot of this.slots) if (best && slot !== best && loadOf(slot) < loadOf(best)) best = slot;
    this.chosen = best;
    return this.isolateIn(best);
  }

  /** Starts a plugin that a synchronous call could not wait for. A failure shows as `crash`, and again at its use. */
  async preload(): Promise<void> {
    if (this.spec.classes.some((shape) => shape.loadsAsync)) await this.warm().catch(() => {});
  }

  /** Starts each of its isolates that is not running, and waits for its code to load there. */
  async warm(): Promise<void> {
    const results = await Promise.allSettled(this.slots.map(async (slot) => this.isolateIn(slot).loaded()));
    for (const result of results) if (result.status === "rejected") throw result.reason;
  }

  /** The proxy for one of its classes. Asking again gives the same class. */
  classFor(shape: ClassShape, base: PluggableClass | undefined, async: boolean): AnyClass {
    const entry = this.proxyEntry(shape, base);
    if (async)
      entry.facadeClass ??= asyncProxyClass(
        entry.proxy,
        () => this.chosen?.current,
        this.runtime.reportIgnored,
      );
    return async ? (entry.facadeClass as AnyClass) : entry.proxy.cls;
  }

  /** For a name that the guest gave. */
  proxyNamed(className: unknown): ProxyClass | undefined {
    const shape = this.spec.classes.find((candidate) => candidate.name === className);
    const base = shape?.pluggable ? this.pluggables.get(shape.pluggable) : undefined;
    return shape && (base || shape.pluggable === null) ? this.proxyEntry(shape, base).proxy : undefined;
  }

  /**
   * Calls an export of a bundle entry, or a static method of one, if it exists. `self`, an instance of a pluggable,
   * becomes its `this`, and keeps whatever fields the plugin adds to it.
   */
  callExport(
    entry: string,
    path: string[],
    self: object | undefined,
    args: unknown[],
    async: boolean,
  ): unknown {
    const isolate = this.isolate();
    const receiver: GuestArguments<"callExport">[2] = self ? [self, isolate.instances.attach(self)] : [];
    return isolate.send(
      "callExport",
      [entry, path, receiver, args],
      async ? "async" : "block",
      self,
      entry,
      path.join("."),
    );
  }

  /** What the plugins that it depends on offer for a pluggable. */
  foreignClasses(pluggable: unknown): Offer[] {
    const { dependencies } = this.spec;
    if (dependencies && typeof pluggable === "string") return this.runtime.offers(pluggable, dependencies);
    const fix = `Set allow.plugins to true in offshoot.yml, at the top and under grants.${this.name}.`;
    throw this.deny(
      "plugins",
      typeof pluggable === "string" ? pluggable : "",
      `${this.name} may not use other plugins. ${fix}`,
    );
  }

  foreignClass(pluggable: unknown, className: unknown): AnyClass {
    const offer = this.foreignClasses(pluggable).find(({ name }) => name === className);
    if (offer) return offer.classFor(false);
    const message = `${this.name} may use only the classes of the plugins in its \`static plugins\`. Add the plugin there.`;
    throw this.deny("plugins", typeof className === "string" ? className : "", message);
  }

  deny(power: DeniedEvent["power"], target: string, message: string): OffshootError {
    return this.runtime.deny(this.origin, power, target, message);
  }

  /** Switches to new code once that has loaded. The old isolate finishes its calls first, and stays if the new fails. */
  async replace(spec: PluginSpec): Promise<void> {
    const next = this.start(spec);
    await next.loaded();
    await this.adopt(spec, next);
  }

  /** Takes on new code, which runs in `next`, or from its next use. */
  async adopt(spec: PluginSpec, next?: Isolate): Promise<void> {
    const old = this.live;
    this.spec = spec;
    this.makeSlots(next?.connection.ended ? undefined : next);
    this.runtime.pool.forgive(this.origin);
    for (const entry of this.proxies) {
      const shape = spec.classes.find(({ name }) => name === entry.proxy.shape.name);
      if (shape && JSON.stringify(shape.members) !== JSON.stringify(entry.proxy.shape.members))
        entry.facadeClass = undefined;
      if (shape) entry.proxy.reshape(shape);
    }
    await Promise.all(old.map((isolate) => this.retireIsolate(isolate, "its plugin was reloaded", spec)));
    if (this.isProjects) this.runtime.narrowLingering(this.name, spec);
  }

  /** Lets the calls in flight finish, and takes no more. `why` completes "This object can no longer be used: ...". */
  async retire(why: string, next?: PluginSpec): Promise<void> {
    this.closed ??= why;
    this.makeSlots();
    await Promise.all([...this.running].map((isolate) => this.retireIsolate(isolate, why, next)));
    if (this.isProjects) this.runtime.narrowLingering(this.name, next);
  }

  close(why: string): void {
    this.closed = why;
    for (const isolate of this.running) isolate.connection.close(why);
  }

  stats(): PluginStats {
    const live = this.live.map(({ connection }) => connection);
    const cpuMs = [...this.running].reduce(
      (sum, { connection }) => sum + connection.report.cpuMs,
      this.pastCpuMs,
    );
    const { calls, restarts } = this;
    return {
      calls,
      cpuMs,
      memoryBytes: live.reduce((sum, { report }) => sum + report.memoryBytes, 0),
      restarts,
      pid: live[0]?.channel.pid ?? null,
      confined: live.length > 0 && live.every(({ channel }) => channel.unconfined === undefined),
    };
  }

  ended(isolate: Isolate, failure?: Failure): void {
    this.runtime.lingering.delete(isolate);
    this.running.delete(isolate);
    this.pastCpuMs += isolate.connection.report.cpuMs;
    this.runtime.places.leave(isolate);
    const slot = this.slots.find(({ current }) => current === isolate);
    if (!slot) return;
    slot.current = undefined;
    if (!failure) return;
    const error =
      failure.error instanceof Error ? failure.error : new Error("The plugin threw while it was loading.");
    slot.lastFailure = error;
    if (!failure.blameless) slot.backoff.fail(isolate.connection.answered && failure.duringCall);
    if (this.role !== "trial")
      this.runtime.announce(
        "crash",
        Object.assign(error, labelOf(this.origin)) satisfies HostEvents["crash"],
      );
  }

  private get live(): Isolate[] {
    return this.slots.flatMap(({ current }) => current ?? []);
  }

  /** Begins with a clean record. Modular plugins and entry points keep state between calls, so they are not spread. */
  private makeSlots(first?: Isolate): void {
    const { runtime, role, slots } = this;
    const spreads = role === "listed" || role === "loaded";
    const count = spreads ? (this.spec.budget.isolates ?? runtime.sandbox.isolates) : 1;
    this.slots = Array.from({ length: this.closed ? 0 : count }, (_, index) => ({
      current: index === 0 ? first : undefined,
      backoff: new Backoff(),
      lastFailure: slots[index]?.lastFailure,
    }));
    if (this.isProjects) runtime.pool.expected += this.slots.length - slots.length;
  }

  private isolateIn(slot: Slot | undefined): Isolate {
    if (slot?.current) return slot.current;
    if (!slot || this.closed || this.runtime.closed)
      throw staleError(this.origin, this.closed ?? "its host was closed");
    const { restMs, failures } = slot.backoff;
    if (restMs > 0) {
      // A plugin that could not load because its storage was down is not at fault.
      const { lastFailure } = slot;
      if (lastFailure instanceof OffshootError && lastFailure.code === "ERR_OFFSHOOT_STORAGE")
        throw lastFailure;
      const message = `${printable(this.name)} is resting after ${failures} failures in a row. Try again in ${restMs} ms.`;
      throw new OffshootError("ERR_PLUGIN_CRASHED", message, { ...this.origin, cause: slot.lastFailure });
    }
    slot.current = this.start(this.spec);
    if (slot.lastFailure) this.restarts++;
    slot.lastFailure = undefined;
    return slot.current;
  }

  /** If `next` takes over, the isolate stays after its requests, for the streams that are being read. */
  private async retireIsolate(isolate: Isolate, why: string, next: PluginSpec | undefined): Promise<void> {
    const { connection, drain } = isolate;
    const { lingering } = this.runtime;
    await drain.requests(why);
    if (!next || !connection.loans.hasOpenStreams) connection.close(why);
    else if (!lingering.has(isolate)) {
      lingering.add(isolate);
      void drain.streams().then(() => connection.close(why));
    }
  }

  private start(spec: PluginSpec): Isolate {
    const { runtime, origin, role } = this;
    const placed: Origin = spec.isUpload ? { ...origin, isLoaded: true } : origin;
    const inPool = (listener: ChannelListener): Channel =>
      runtime.pool.open(placed, spec.budget, role === "trial", spec.powers.root, listener);
    const open = (listener: ChannelListener): Channel =>
      runtime.inspector && role !== "trial"
        ? runtime.inspector.open(origin, spec, listener, inPool)
        : inPool(listener);
    const isolate = new Isolate(this, spec, {
      services: runtime.services,
      fetch: runtime.fetch,
      storage: runtime.storage,
      convert: runtime.convert,
      errorClasses: [...(spec.hostModules ?? runtime.hostModules).errors.keys()],
      open: (isolate, listener) =>
        role === "loaded" ? runtime.places.enter(isolate, () => open(listener)) : open(listener),
      onLog: (level, message) => runtime.announce("log", { ...labelOf(origin), level, message }),
      onUncaught: (error) => runtime.announce("error", error),
    });
    this.running.add(isolate);
    return isolate;
  }

  private proxyEntry(shape: ClassShape, base: PluggableClass | undefined): HostedPlugin["proxies"][number] {
    let entry = this.proxies.find(({ proxy }) => proxy.shape.name === shape.name && proxy.base === base);
    if (!entry) {
      entry = { proxy: new ProxyClass(this, shape, base) };
      this.proxies.push(entry);
    }
    return entry;
  }
}
