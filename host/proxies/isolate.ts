import { tracingChannel } from "node:diagnostics_channel";
import { Connection } from "../../sandbox/client/connection.ts";
import { staleError } from "../../sandbox/client/faults.ts";
import { guardedPromise } from "../../sandbox/client/guarded-promise.ts";
import { relayed } from "../../sandbox/client/relay.ts";
import { argumentList, type Operation } from "../../sandbox/wire/references.ts";
import { clock } from "../../sandbox/wire/time.ts";
import type { Permissions } from "../../sdk/plugin.ts";
import { missingPermissions } from "../grants/permissions.ts";
import { createPowers } from "../grants/powers.ts";
import type { Powers } from "../grants/types.ts";
import { nudgeCollector, watchCollection } from "./collect.ts";
import { Drain } from "./drain.ts";
import type { HostedPlugin } from "./hosted-plugin.ts";
import { Instances } from "./instances.ts";
import type { Link, Mode } from "./links.ts";
import { Members } from "./members.ts";
import type { PluginSpec } from "./types.ts";

/** What subscribers of the `offshoot.call` tracing channel get. */
export interface CallTrace {
  plugin: string;
  /** The class, or the file for a call to an export. */
  class: string;
  member: string;
}

const tracing = tracingChannel<unknown, CallTrace>("offshoot.call");

/** One run of a plugin: its isolate, the instances in it and the powers it holds, from its start to its end. */
export class Isolate {
  readonly plugin: HostedPlugin;
  readonly connection: Connection;
  readonly members = new Members(this);
  readonly watch = watchCollection(() => this.sweep());
  readonly instances = new Instances(this);
  readonly drain: Drain;
  /** Given a set, it keeps there the async calls that have not ended. */
  inFlight: Set<Promise<unknown>> | undefined;
  private readonly powers: Powers;
  private readonly granted: Permissions;
  private readonly deadlineMs: number;
  private readonly memoryStep: number;
  private memoryMark = 0;

  constructor(plugin: HostedPlugin, spec: PluginSpec) {
    this.plugin = plugin;
    const { runtime } = plugin;
    const { budget, classes, powers: granted } = spec;
    const powers = createPowers({
      ...granted,
      plugin: spec.name,
      services: runtime.services,
      fetch: runtime.fetch,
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
      plugin: spec.name,
      root: granted.root,
      folder: spec.folder,
      budget,
      code: () => spec.code(),
      setup: {
        classes,
        pluggables: [...pluggables],
        errors: [...(spec.hostModules ?? runtime.hostModules).errors.keys()],
        config: spec.config,
      },
      loadsAsync: classes.some((shape) => shape.loadsAsync),
      open: (listener) => runtime.pool.open(spec.name, budget, plugin.apart, granted.root, listener),
      operations: { ...powers.operations, ...this.operations() },
      refer: (value) => this.instances.refer(value),
      resolve: (reference) => this.instances.resolve(reference),
      watch: this.watch,
      fieldBytes: () => plugin.kept.total,
      onLog: (level, message) => runtime.announce("log", { plugin: spec.name, level, message }),
      onUncaught: (error) => runtime.announce("error", error),
      onEnd: (failure) => {
        powers.close();
        this.instances.close();
        runtime.lingering.delete(this);
        plugin.ended(this, failure);
      },
    });
    this.drain = new Drain(this.connection, budget.deadline_ms);
  }

  async loaded(): Promise<void> {
    await this.connection.callAsync("inspect", [[]]);
  }

  /**
   * Resolves once the requests that have begun are done. If `next` takes over, the isolate stays for the streams
   * that are being read. `why` completes "This object can no longer be used: ...".
   */
  async retire(why: string, next?: PluginSpec): Promise<void> {
    const { connection, drain } = this;
    const { lingering } = this.plugin.runtime;
    await drain.requests(why);
    if (!next || !connection.loans.hasOpenStreams) connection.close(why);
    else if (!lingering.has(this)) {
      lingering.add(this);
      void drain.streams().then(() => connection.close(why));
    }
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
      const error = connection.stale() ?? staleError(plugin.name, why as string);
      if (mode !== "async") throw error;
      return guardedPromise((_, reject) => reject(error), plugin.runtime.reportIgnored);
    }
    const className = link?.className ?? (target as string);
    const isNew = mode === "async" && (!link || clock() - link.madeAt > this.deadlineMs);
    const result = this.send(operation, [target, name, payload], mode, owner, className, name, isNew);
    return mode === "async" && this.inFlight ? this.track(this.inFlight, result as Promise<unknown>) : result;
  }

  /** Every call of the application's to a plugin goes through here. One that starts a request can be shed. */
  send(
    operation: string,
    args: unknown[],
    mode: Mode,
    owner: object | undefined,
    className: string,
    member: string,
    isNew = true,
  ): unknown {
    const { connection } = this;
    this.plugin.calls++;
    this.watchMemory();
    if (!tracing.hasSubscribers) {
      if (mode === "async") return connection.callAsync(operation, args, owner, isNew);
      return mode === "block"
        ? connection.call(operation, args, owner)
        : connection.relay(operation, args, owner);
    }
    const trace: CallTrace = { plugin: this.plugin.name, class: className, member };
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
      connection.reportIgnored,
    );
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
      kept.keep(object, field, messageBytes);
      promised?.store((bytes) => kept.keep(object, field, messageBytes + bytes));
    };
  }

  private track(calls: Set<Promise<unknown>>, call: Promise<unknown>): Promise<unknown> {
    calls.add(call);
    return guardedPromise(
      (resolve) => resolve(call.finally(() => calls.delete(call))),
      this.connection.reportIgnored,
    );
  }

  private operations(): Record<string, Operation> {
    const { instances, members, plugin } = this;
    return {
      describe: (key) => members.describe(key),
      pair: (id, className, ticket, args) => instances.pair(id, className, ticket, args),
      define: (id, own) => instances.define(id, own),
      drop: (gone) => instances.drop(gone),
      member: (action, target, name, args) => members.ofInstance(action, target, name, args),
      static: (action, target, name, args) => members.ofClass(action, target, name, args),
      discover: (pluggable) =>
        plugin.foreignClasses(pluggable).map(({ name, pluggable }) => ({ name, pluggable })),
      new(pluggable, className, args) {
        const cls = plugin.foreignClass(pluggable, className);
        return relayed.get(cls)?.(undefined, argumentList(args)) ?? new cls(...argumentList(args));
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
