import { tracingChannel } from "node:diagnostics_channel";
import type { Channel, ChannelListener } from "../../sandbox/client/channel.ts";
import { Connection } from "../../sandbox/client/connection.ts";
import type { ConnectionOptions, Failure } from "../../sandbox/client/connection-options.ts";
import { staleError } from "../../sandbox/client/faults.ts";
import { guardedPromise } from "../../sandbox/client/guarded-promise.ts";
import { labelOf, type Origin } from "../../sandbox/client/origin.ts";
import { relayed } from "../../sandbox/client/relay.ts";
import { LIMITS } from "../../sandbox/wire/limits.ts";
import type { GuestArguments, GuestOperation, ProxyOperations } from "../../sandbox/wire/operations.ts";
import { clock } from "../../sandbox/wire/time.ts";
import type { OffshootError } from "../../sdk/errors.ts";
import type { PluggableClass } from "../../sdk/pluggable.ts";
import type { Permissions } from "../../sdk/plugin.ts";
import type { AnyClass } from "../../sdk/subclass.ts";
import { missingPermissions } from "../grants/permissions.ts";
import { createPowers } from "../grants/powers.ts";
import type { PowerOptions, Powers } from "../grants/types.ts";
import { nudgeCollector, watchCollection } from "./collect.ts";
import { Drain } from "./drain.ts";
import type { DeniedEvent } from "./events.ts";
import { Instances } from "./instances.ts";
import type { KeptData } from "./kept-data.ts";
import type { Link, Mode } from "./links.ts";
import { Members } from "./members.ts";
import type { ProxyClass } from "./proxy-class.ts";
import type { PluginSpec } from "./types.ts";

/** What subscribers of the `offshoot.call` tracing channel get. */
export interface CallTrace {
  plugin: string;
  tenant?: string;
  /** The class, or the file for a call to an export. */
  class: string;
  member: string;
}

/** What an isolate needs from the plugin that it is a run of. */
export interface IsolateOwner {
  readonly name: string;
  readonly origin: Origin;
  readonly pluggables: ReadonlyMap<string, PluggableClass>;
  readonly kept: KeptData;
  calls: number;
  proxyNamed(className: unknown): ProxyClass | undefined;
  foreignClasses(pluggable: unknown): { name: string; pluggable: string }[];
  foreignClass(pluggable: unknown, className: unknown): AnyClass;
  deny(power: DeniedEvent["power"], target: string, message: string): OffshootError;
  /** Takes a rejection that the application did not handle. */
  reportIgnored(error: unknown): void;
  ended(isolate: Isolate, failure?: Failure): void;
}

/** What it needs from the host that the plugin belongs to. */
export interface IsolateHost
  extends Pick<PowerOptions, "services" | "fetch" | "storage">,
    Pick<ConnectionOptions, "convert" | "onLog" | "onUncaught"> {
  open(isolate: Isolate, listener: ChannelListener): Channel;
  errorClasses: string[];
}

/** An error with its stack. Counted until they were collected, the aborts of a busy plugin would add up to its limit. */
const USUAL_REASON = 8192;

const tracing = tracingChannel<unknown, CallTrace>("offshoot.call");

/** One run of a plugin: its isolate, the instances in it and the powers it holds, from its start to its end. */
export class Isolate {
  readonly plugin: IsolateOwner;
  readonly connection: Connection;
  readonly members = new Members(this);
  readonly watch = watchCollection(() => this.sweep());
  readonly instances = new Instances(this);
  readonly drain: Drain;
  /** When the application last called it. Only a plugin from `host.load` keeps this up. */
  usedAt = clock();
  private readonly powers: Powers;
  private readonly granted: Permissions;
  private readonly deadlineMs: number;
  private readonly memoryStep: number;
  private memoryMark = 0;
  /** When it was first seen to have no call, after the latest. */
  private quietAt = 0;

  constructor(
    plugin: IsolateOwner,
    spec: PluginSpec,
    { services, fetch, storage, errorClasses, open, ...host }: IsolateHost,
  ) {
    this.plugin = plugin;
    const { budget, classes, powers: granted } = spec;
    const powers = createPowers({
      storage,
      ...granted,
      plugin: spec.name,
      services,
      fetch,
      meter: {
        room: () => this.connection.account.room(),
        spend: (ms) => this.connection.account.spend(ms),
        timed: (work) => this.connection.account.timed(work),
      },
      deny: (power, target, message) => plugin.deny(power, target, message),
    });
    const pluggables = new Set([
      ...plugin.pluggables.keys(),
      ...classes.flatMap((shape) => shape.pluggable ?? []),
    ]);
    this.powers = powers;
    this.granted = granted.granted;
    this.deadlineMs = budget.deadline_ms;
    this.memoryStep = (budget.memory_mb * 1024 * 1024) / 8;
    this.connection = new Connection({
      origin: { ...plugin.origin, optionsOf: granted.optionsOf },
      open: (listener) => open(this, listener),
      root: granted.root,
      folder: spec.folder,
      budget,
      code: () => spec.code(),
      setup: {
        classes,
        pluggables: [...pluggables],
        errors: errorClasses,
        stubs: this.members.describeAll(classes.flatMap((shape) => shape.pluggable ?? [])),
        config: spec.config,
      },
      loadsAsync: classes.some((shape) => shape.loadsAsync),
      ...host,
      operations: { ...powers.operations, ...this.operations() },
      refer: (value) => this.instances.refer(value),
      resolve: (reference) => this.instances.resolve(reference),
      aborting: (signal) => this.countReason(signal),
      watch: this.watch,
      fieldBytes: () => plugin.kept.total,
      onEnd: (failure) => {
        powers.close();
        this.instances.close();
        plugin.ended(this, failure);
      },
    });
    this.drain = new Drain(this.connection, budget.deadline_ms);
  }

  /** Whether it could end now, and lose nothing but its variables. */
  get isIdle(): boolean {
    const { connection } = this;
    if (connection.busy || this.instances.held > 0 || connection.references.isBorrowing) return false;
    if (this.drain.waiting > 0) return false;
    this.quietAt = this.quietAt > this.usedAt ? this.quietAt : clock();
    return !connection.isServing || clock() - this.quietAt > LIMITS.backgroundGraceMs;
  }

  /**
   * Whether only things that the plugin made keep it from being idle, and nobody has used them for half a deadline.
   * A plugin can keep those alive by itself, and a call that waits for its place still has time to run.
   */
  get isNeglected(): boolean {
    const { connection } = this;
    if (connection.busy || this.instances.hasConstructed || this.drain.waiting > 0) return false;
    return clock() - connection.pending.idleSince > Math.max(this.deadlineMs / 2, LIMITS.backgroundGraceMs);
  }

  async loaded(): Promise<void> {
    await this.connection.callAsync("inspect", [[]]);
  }

  /** An isolate that lingers keeps its powers only for as long as its plugin has every one of its grants. */
  narrowTo(granted: Permissions): void {
    if (Object.keys(missingPermissions(this.granted, granted)).length > 0) this.powers.close();
  }

  /** Uses a member of an instance, or of the class that `target` names. */
  invoke(
    operation: "call" | "get" | "set",
    target: object | string,
    link: Link | undefined,
    name: string,
    payload: unknown,
    mode: Mode,
  ): unknown {
    const { connection, plugin } = this;
    const owner = link && (target as object);
    const why =
      link && (link.released ?? (this.drain.admits(target as object, link) ? undefined : this.drain.why));
    if (why || (link && connection.ended)) {
      const error = connection.stale() ?? staleError(plugin.origin, why as string);
      if (mode !== "async") throw error;
      return guardedPromise((_, reject) => reject(error), plugin.reportIgnored);
    }
    const className = link?.className ?? (target as string);
    const isNew = mode === "async" && (!link || clock() - link.madeAt > this.deadlineMs);
    return this.send(operation, [target, name, payload], mode, owner, className, name, isNew);
  }

  /** Every call of the application's to a plugin goes through here. One that starts a request can be shed. */
  send<Name extends GuestOperation>(
    operation: Name,
    args: GuestArguments<Name>,
    mode: Mode,
    owner: object | undefined,
    className: string,
    member: string,
    isNew = true,
  ): unknown {
    const { connection } = this;
    this.countCall();
    if (!tracing.hasSubscribers) {
      if (mode === "async") return connection.callAsync(operation, args, owner, isNew);
      return mode === "block"
        ? connection.call(operation, args, owner)
        : connection.relay(operation, args, owner);
    }
    const trace: CallTrace = { ...labelOf(this.plugin.origin), class: className, member };
    if (mode === "block") return tracing.traceSync(() => connection.call(operation, args, owner), trace);
    if (mode === "relay") {
      const relay = (done: (error: unknown, value?: unknown) => void): unknown =>
        connection
          .relay(operation, args, owner)
          .onSettled(({ failed, value }) => (failed ? done(value) : done(null, value)));
      return tracing.traceCallback(relay, 0, trace, undefined, () => {});
    }
    const traced = async (): Promise<unknown> => connection.callAsync(operation, args, owner, isNew);
    return guardedPromise(
      (resolve) => resolve(tracing.tracePromise(traced, trace)),
      connection.output.reportIgnored,
    );
  }

  /** Counts a construction that needs no message, unless it has to wait its turn or be traced like any other. */
  skipsConstruction(mode: Mode): boolean {
    const { queue } = this.connection;
    // A `new` that blocks behind earlier calls is what keeps its caller from making too many.
    const mustWait = mode === "async" ? !queue.takesRequest(this.drain.waiting) : !queue.isDone;
    if (mustWait || tracing.hasSubscribers) return false;
    this.countCall();
    return true;
  }

  /** Throws, and ends the isolate, unless the host may keep this much more of the plugin's data in its fields. */
  checkFieldRoom(growth: number): void {
    const { connection } = this;
    if (growth <= 0 || this.plugin.kept.total + growth <= connection.account.limitBytes) return;
    connection.stop("memory");
    throw connection.stale();
  }

  /** Counts the message that is being served as what a field holds, or with no field, as a constructor's arguments. */
  fieldCounter(): (object: object, field?: string) => void {
    const { messageBytes, promised } = this.connection;
    const { kept } = this.plugin;
    return (object, field) => {
      const recount = kept.keep(object, field, messageBytes);
      promised?.store((bytes) => recount(messageBytes + bytes));
    };
  }

  /** The host keeps a reason for as long as its signal, so it counts as a field of that. */
  private countReason(signal: AbortSignal): void {
    const { messageBytes, promised, references } = this.connection;
    // Through a promise or another signal, more can be hung on it later.
    if (messageBytes <= USUAL_REASON && !promised && !references.sawSignal) return;
    this.checkFieldRoom(messageBytes);
    this.fieldCounter()(signal);
  }

  private countCall(): void {
    this.plugin.calls++;
    if (this.plugin.origin.isLoaded) this.usedAt = clock();
    this.watchMemory();
  }

  private operations(): ProxyOperations {
    const { instances, members, plugin } = this;
    return {
      describe: (key) => members.describe(key),
      pair: (...args) => instances.pair(...args),
      define: (...args) => instances.define(...args),
      drop: (gone) => instances.drop(gone),
      member: (action, target, name, args) => members.ofInstance(action, target, name, args),
      static: (action, target, name, args) => members.ofClass(action, target, name, args),
      discover: (pluggable) =>
        plugin.foreignClasses(pluggable).map(({ name, pluggable }) => ({ name, pluggable })),
      new(pluggable, className, args) {
        const cls = plugin.foreignClass(pluggable, className);
        return relayed.get(cls)?.(undefined, args) ?? new cls(...args);
      },
    };
  }

  /** When the isolate fills up, what the application has dropped may be the reason. */
  private watchMemory(): void {
    const memoryBytes = this.connection.report.memoryBytes + this.plugin.kept.total;
    if (memoryBytes < this.memoryMark) this.memoryMark = memoryBytes;
    if (memoryBytes - this.memoryMark < this.memoryStep) return;
    const isHeldHere =
      this.plugin.kept.total > this.memoryStep || this.instances.size + this.connection.references.size > 8;
    if (!isHeldHere || !nudgeCollector()) return;
    this.memoryMark = memoryBytes;
    this.instances.shed();
  }

  private sweep(): void {
    this.instances.tidy();
    this.connection.references.tidy(true);
  }
}
