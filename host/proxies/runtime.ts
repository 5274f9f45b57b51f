import { EventEmitter } from "node:events";
import { labelOf, type Origin } from "../../sandbox/client/origin.ts";
import { Pool } from "../../sandbox/client/pool.ts";
import type { SandboxSettings } from "../../sandbox/client/settings.ts";
import { LIMITS } from "../../sandbox/wire/limits.ts";
import { OffshootError } from "../../sdk/errors.ts";
import type { PluggableClass } from "../../sdk/pluggable.ts";
import {
  type ClassMember,
  declaredMembers,
  isBuiltInName,
  lineageOf,
  memberKey,
} from "../../sdk/protocol.ts";
import type { AnyClass } from "../../sdk/subclass.ts";
import type { PowerOptions } from "../grants/types.ts";
import { protocolOf } from "../pluggables/protocol-index.ts";
import type { HostModules } from "../pluggables/types.ts";
import { attemptEach } from "../project/attempts.ts";
import type { Settings } from "../project/settings/types.ts";
import { didYouMean, printable } from "../project/text.ts";
import { announce, type DeniedEvent, type HostEvents } from "./events.ts";
import { asyncClass } from "./facades.ts";
import { HostedPlugin } from "./hosted-plugin.ts";
import type { Isolate } from "./isolate.ts";
import { proxyBases } from "./links.ts";
import { Places } from "./places.ts";
import { answerToCopies } from "./proxy-class.ts";
import type { IsolateInspector, PluginSpec, Role } from "./types.ts";

export interface RuntimeOptions {
  sandbox: SandboxSettings;
  /** Set if the application gave its settings, and there is no offshoot.yml to read again. */
  givenSettings?: Settings | undefined;
  hostModules: HostModules;
  services?: PowerOptions["services"] | undefined;
  fetch?: PowerOptions["fetch"];
  storage?: PowerOptions["storage"];
  convert?: ((value: unknown) => unknown) | undefined;
  inspector?: IsolateInspector | undefined;
}

/** A class that a plugin offers. */
export interface Offer {
  name: string;
  plugin: string;
  /** The pluggable that it extends directly. */
  pluggable: string;
  classFor(async: boolean): AnyClass;
}

/** A trusted plugin's real class, as an Offer. */
function trustedOffer(
  plugin: string,
  name: string,
  cls: AnyClass,
  base: PluggableClass,
  onIgnored: (error: unknown) => void,
): Offer {
  let facadeClass: AnyClass | undefined;
  const members = new Map<string, ClassMember>();
  const lineage = lineageOf(cls);
  for (const link of lineage.slice(0, lineage.indexOf(base)).reverse()) {
    proxyBases.set(link, base);
    for (const member of declaredMembers(link)) {
      if (!isBuiltInName(member.name, member.static)) members.set(memberKey(member), member);
    }
  }
  answerToCopies(cls.prototype, base);
  const classFor = (async: boolean): AnyClass => {
    if (async)
      facadeClass ??= asyncClass({
        cls,
        base,
        members: [...members.values()],
        construct: async (args) => new cls(...args),
        onIgnored,
      });
    return async ? (facadeClass as AnyClass) : cls;
  };
  return { name, plugin, pluggable: base.name, classFor };
}

/** Each host's runtime, for the modular classes that name a host in `static host`. */
export const runtimes = new WeakMap<object, Runtime>();

/** The plugins that one host runs, and the runners that they run in. It knows nothing of files. */
export class Runtime {
  readonly events = new EventEmitter();
  readonly hostModules: HostModules;
  readonly services: PowerOptions["services"];
  readonly fetch: PowerOptions["fetch"];
  readonly storage: PowerOptions["storage"];
  readonly convert: RuntimeOptions["convert"];
  readonly sandbox: SandboxSettings;
  readonly givenSettings: Settings | undefined;
  readonly inspector: IsolateInspector | undefined;
  readonly pool: Pool;
  readonly places: Places;
  /** Isolates that have been replaced, and stay for the streams that the application is reading. */
  readonly lingering = new Set<Isolate>();
  /** Those that `offers` looks through. */
  private readonly listed = new Map<string, HostedPlugin>();
  private readonly trusted = new Map<string, Offer[]>();
  /** But for those from `host.load`, which only their handles and their places keep alive. */
  private readonly all = new Set<HostedPlugin>();
  closed = false;

  constructor({
    givenSettings,
    sandbox,
    hostModules,
    services = {},
    fetch,
    storage,
    convert,
    inspector,
  }: RuntimeOptions) {
    this.convert = convert;
    this.hostModules = hostModules;
    this.services = services;
    this.fetch = fetch;
    this.storage = storage;
    this.sandbox = sandbox;
    this.givenSettings = givenSettings;
    this.inspector = inspector;
    this.pool = new Pool(sandbox, inspector !== undefined);
    this.places = new Places(sandbox.max_isolates);
  }

  /** The project's own sandboxed plugins. */
  get plugins(): HostedPlugin[] {
    return [...this.all].filter((plugin) => plugin.isProjects);
  }

  announce<Name extends keyof HostEvents>(name: Name, event: HostEvents[Name]): void {
    announce(this.events, name, event);
  }

  /** Makes the error for a power or marker that a plugin lacks, and emits `denied`. */
  deny(who: string | Origin, power: DeniedEvent["power"], target: string, message: string): OffshootError {
    const label = labelOf(typeof who === "string" ? { plugin: who } : who);
    const error = new OffshootError(
      "ERR_PLUGIN_DENIED",
      printable(message.slice(0, LIMITS.denialLength)),
      label,
    );
    this.announce(
      "denied",
      Object.assign(error, label, { power, target: target.slice(0, LIMITS.denialLength) }),
    );
    return error;
  }

  /** For a rejection that the application did not handle. */
  readonly reportIgnored = (error: unknown): void => {
    if (!this.closed)
      this.announce(
        "error",
        error instanceof Error ? error : new Error("A promise was rejected.", { cause: error }),
      );
  };

  checkOpen(): void {
    if (this.closed)
      throw new OffshootError("ERR_OFFSHOOT_USAGE", "This host has been closed. Open another.");
  }

  has(name: string): boolean {
    return this.listed.has(name) || this.trusted.has(name);
  }

  get(name: string): HostedPlugin | undefined {
    return this.listed.get(name);
  }

  /** Starts one of the project's plugins, or all. They go one by one, so that none spends its deadline in a crowd. */
  async warm(name: string | undefined): Promise<void> {
    this.checkOpen();
    const plugins = this.plugins.filter((plugin) => name === undefined || plugin.name === name);
    if (name !== undefined && plugins.length === 0 && !this.trusted.has(name)) {
      const known = this.plugins.map((plugin) => plugin.name);
      const hint = didYouMean(String(name), known) || " Install it, or load its entry point, first.";
      throw new OffshootError(
        "ERR_OFFSHOOT_USAGE",
        `This host has no plugin named "${String(name)}".${hint}`,
      );
    }
    await attemptEach(plugins, (plugin) => plugin.warm());
  }

  /** Takes on a plugin, whose isolate starts at its first use. End it with `release` or `discard`. */
  host(spec: PluginSpec, role: Role): HostedPlugin {
    this.checkOpen();
    const plugin = new HostedPlugin(this, spec, role);
    if (role !== "loaded") this.all.add(plugin);
    if (role === "listed") this.listed.set(spec.name, plugin);
    return plugin;
  }

  /** Ends a plugin at once, with its calls. */
  discard(plugin: HostedPlugin, why: string): Promise<void> {
    plugin.close(why);
    return this.release(plugin, why);
  }

  /** Lets a plugin's calls finish, and frees its isolate. `why` completes "This object can no longer be used: ...". */
  async release(plugin: HostedPlugin, why: string, next?: PluginSpec): Promise<void> {
    await plugin.retire(why, next);
    this.all.delete(plugin);
    await this.pool.drained();
  }

  /** Holds a plugin's lingering isolates to the grants that it has now: none, if nothing has taken over. */
  narrowLingering(name: string, next: PluginSpec | undefined): void {
    for (const isolate of this.lingering)
      if (isolate.plugin.name === name) isolate.narrowTo(next?.powers.granted ?? {});
  }

  /** Lists an installed plugin. One of the same name takes on the new code from its next use. */
  add(spec: PluginSpec): void {
    const known = this.listed.get(spec.name);
    this.trusted.delete(spec.name);
    if (known) void known.adopt(spec);
    else this.host(spec, "listed");
  }

  /** Lists a trusted plugin's real classes, by name. */
  async addTrusted(plugin: string, classes: ReadonlyMap<string, object>): Promise<void> {
    const removed = this.remove(plugin, "its plugin was reloaded");
    const bases = new Set(this.hostModules.pluggables.values());
    const offers = [...classes].flatMap(([name, cls]) => {
      const base = lineageOf(cls as AnyClass).find((link) => bases.has(link));
      return base ? trustedOffer(plugin, name, cls as AnyClass, base, this.reportIgnored) : [];
    });
    this.trusted.set(plugin, offers);
    await removed;
  }

  /** Lists a trusted plugin that did not load. The host opens all the same, and using its classes gives the reason. */
  addBroken(spec: PluginSpec, error: unknown): void {
    const code = (): never => {
      throw error;
    };
    const { name, classes, folder, budget, powers } = spec;
    this.add({ name, classes, folder, budget, powers, code, config: {}, dependencies: null });
  }

  async remove(name: string, why: string): Promise<void> {
    const plugin = this.listed.get(name);
    this.trusted.delete(name);
    this.listed.delete(name);
    if (plugin) await this.release(plugin, why);
  }

  /** The classes that extend a pluggable, from all listed plugins or from those given. */
  offers(pluggable: string, from?: readonly (string | HostedPlugin)[]): Offer[] {
    const { pluggables } = this.hostModules;
    const matches = (name: string | null): name is string => {
      const base = name === null ? undefined : pluggables.get(name);
      return base !== undefined && (name === pluggable || protocolOf(base).shape.parents.includes(pluggable));
    };
    const offers: Offer[] = [];
    for (const plugin of from ?? [...this.listed.keys(), ...this.trusted.keys()].sort()) {
      const isName = typeof plugin === "string";
      if (isName)
        offers.push(...(this.trusted.get(plugin) ?? []).filter((offer) => matches(offer.pluggable)));
      const hosted = isName ? this.listed.get(plugin) : plugin;
      for (const shape of hosted?.spec.classes ?? []) {
        const { name, pluggable: direct } = shape;
        if (!hosted || !matches(direct)) continue;
        offers.push({
          name,
          plugin: hosted.name,
          pluggable: direct,
          classFor: (async) => hosted.classFor(shape, pluggables.get(direct), async),
        });
      }
    }
    return offers;
  }

  async close(): Promise<void> {
    this.closed = true;
    for (const plugin of this.all) plugin.close("its host was closed");
    this.places.close("its host was closed");
    for (const { connection } of this.lingering) connection.close("its host was closed");
    await this.pool.close();
    await this.inspector?.close();
  }
}
