import { tracingChannel } from "node:diagnostics_channel";
import { Connection } from "../../sandbox/connection.ts";
import { staleError } from "../../sandbox/faults.ts";
import { guardedPromise } from "../../sandbox/guarded-promise.ts";
import { argumentList, type Operation } from "../../sandbox/wire/references.ts";
import { clearTimeout, setTimeout } from "../../sandbox/wire/time.ts";
import { createPowers } from "../grants/powers.ts";
import { nudgeCollector, watchCollection } from "./collect.ts";
import type { HostedPlugin } from "./hosted-plugin.ts";
import { Instances } from "./instances.ts";
import { facades, type Link, views } from "./links.ts";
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
  /** Why it takes no new calls, while it finishes those in flight. */
  private retiring: string | undefined;
  /** Given a set, it keeps there the async calls that have not ended. */
  inFlight: Set<Promise<unknown>> | undefined;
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
      deny: (power, target, message) => plugin.deny(power, target, message),
    });
    const pluggables = new Set([
      ...plugin.pluggables.keys(),
      ...classes.flatMap((shape) => shape.pluggable ?? []),
    ]);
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
      onLog: (level, message) => runtime.announce("log", { plugin: spec.name, level, message }),
      onUncaught: (error) => runtime.announce("error", error),
      onEnd: (failure) => {
        powers.close();
        this.instances.close();
        plugin.ended(this, failure);
      },
    });
  }

  async loaded(): Promise<void> {
    await this.connection.callAsync("inspect", [[]]);
  }

  /** Ends once the calls in flight have. `why` completes "This object can no longer be used: ...". */
  async retire(why: string): Promise<void> {
    this.retiring = why;
    // Calls that overlap on one instance could otherwise keep it going for ever.
    const cutOff = setTimeout(() => this.connection.close(why), this.deadlineMs + 1000).unref();
    await this.connection.pending.idle();
    clearTimeout(cutOff);
    this.connection.close(why);
  }

  /** Uses a member of an instance, or of the class that `target` names. */
  invoke(
    operation: "call" | "get" | "set",
    target: object | string,
    link: Link | undefined,
    name: string,
    payload: unknown,
    async: boolean,
  ): unknown {
    const { connection, plugin } = this;
    const owner = link && (target as object);
    const why =
      link &&
      (link.released ?? (this.retiring && !this.isInFlight(target as object) ? this.retiring : undefined));
    if (why || (link && connection.ended)) {
      const error = connection.stale() ?? staleError(plugin.name, why as string);
      if (!async) throw error;
      return guardedPromise((_, reject) => reject(error), plugin.runtime.reportIgnored);
    }
    const result = this.send(
      operation,
      [target, name, payload],
      async,
      owner,
      link?.className ?? (target as string),
      name,
    );
    return async && this.inFlight ? this.track(this.inFlight, result as Promise<unknown>) : result;
  }

  /** Every call of the application's to a plugin goes through here. */
  send(
    operation: string,
    args: unknown[],
    async: boolean,
    owner: object | undefined,
    className: string,
    member: string,
  ): unknown {
    const { connection } = this;
    this.plugin.calls++;
    this.watchMemory();
    if (!tracing.hasSubscribers)
      return async ? connection.callAsync(operation, args, owner) : connection.call(operation, args, owner);
    const trace: CallTrace = { plugin: this.plugin.name, class: className, member };
    if (!async) return tracing.traceSync(() => connection.call(operation, args, owner), trace);
    const traced = async (): Promise<unknown> => connection.callAsync(operation, args, owner);
    return guardedPromise(
      (resolve) => resolve(tracing.tracePromise(traced, trace)),
      connection.reportIgnored,
    );
  }

  /** A call in flight may come back in, through a callback or a method of the host's. */
  private isInFlight(instance: object): boolean {
    const { nested, pending } = this.connection;
    const real = facades.get(instance)?.real ?? instance;
    return nested || pending.isOn(real) || pending.isOn(views.get(real) ?? real);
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
      new: (pluggable, className, args) =>
        new (plugin.foreignClass(pluggable, className))(...argumentList(args)),
    };
  }

  /** When the isolate fills up, what the application has dropped may be the reason. */
  private watchMemory(): void {
    const memoryBytes = this.connection.channel.usage.memoryBytes + this.instances.kept.total;
    if (memoryBytes < this.memoryMark) this.memoryMark = memoryBytes;
    if (memoryBytes - this.memoryMark < this.memoryStep) return;
    if (this.instances.size + this.connection.references.size <= 8 || !nudgeCollector()) return;
    this.memoryMark = memoryBytes;
    this.instances.shed();
  }

  private sweep(): void {
    this.instances.tidy();
    this.connection.references.tidy(true);
  }
}
