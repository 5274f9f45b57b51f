import { fileURLToPath } from "node:url";
import { importLater } from "../sandbox/client/shortage.ts";
import { OffshootError } from "../sdk/errors.ts";
import type { PluggableClass } from "../sdk/pluggable.ts";
import { isPluggable } from "../sdk/protocol.ts";
import type { StorageBackend } from "./grants/storage/backend.ts";
import type { StorageOwner } from "./grants/storage/delete.ts";
import type { Service } from "./grants/types.ts";
import { adopt, hasDoubtfulName } from "./pluggables/identity.ts";
import { listPluggables, type PluggableInfo } from "./pluggables/list.ts";
import { loadHostModules } from "./pluggables/load.ts";
import { type EntryPoint, EntryPoints } from "./plugins/entry-points/entry-points.ts";
import type { ModuleManager } from "./plugins/entry-points/manager.ts";
import type { InstallContext } from "./plugins/install/transaction.ts";
import type {
  InstallOptions,
  InstallResult,
  UninstallOptions,
  UninstallResult,
} from "./plugins/install/types.ts";
import { pluginConfig } from "./plugins/installed/config.ts";
import { LivePlugins } from "./plugins/installed/live-plugins.ts";
import type { PluginStatus } from "./plugins/installed/status.ts";
import { watchInstalls } from "./plugins/installed/watch.ts";
import { checkTenantOptions } from "./plugins/loaded/options.ts";
import type {
  Build,
  BuildOptions,
  BuildSource,
  TenantOptions,
  TenantPlugin,
} from "./plugins/loaded/types.ts";
import { attemptEach } from "./project/attempts.ts";
import { checkOptions } from "./project/errors.ts";
import { openProject, projectWith } from "./project/project.ts";
import type { GivenSettings, Settings } from "./project/settings/types.ts";
import { didYouMean } from "./project/text.ts";
import { warnOfUnknownOptions } from "./project/warnings.ts";
import { discoverClasses } from "./proxies/discover.ts";
import type { DiscoverOptions, DiscoverResult, PluggableOrName } from "./proxies/discover-types.ts";
import { EVENT_NAMES, type HostEvents } from "./proxies/events.ts";
import type { PluginStats } from "./proxies/hosted-plugin.ts";
import { Runtime, runtimes } from "./proxies/runtime.ts";
import { startInspector } from "./tools/inspector/index.ts";

export interface HostOptions {
  /** Where to start looking for offshoot.yml. The default is the working directory. */
  root?: string | URL | undefined;
  /** What offshoot.yml would hold. With it, no such file is read, and `root` is the project's own folder. */
  settings?: GivenSettings | undefined;
  /** Functions that plugins may be granted. `this.plugin` and `this.tenant` name the caller. */
  services?: Readonly<Record<string, Service>> | undefined;
  /** Pluggables besides those under `modules`, or the application's own copies of them. */
  pluggables?: readonly PluggableClass[] | undefined;
  /** Called for a value of yours that cannot cross to a plugin. What it returns crosses instead; `undefined` refuses. */
  convert?: ((value: unknown) => unknown) | undefined;
  /** Where plugins' storage lives. The default is the folder. See `postgresStorage` in offshoot/postgres. */
  storage?: StorageBackend | undefined;
  /** Picks up each install and uninstall as it happens. */
  watch?: boolean | undefined;
  /** For development: lets debuggers attach to plugins, on this port of 127.0.0.1. `true` means 9229. */
  inspect?: boolean | number | undefined;
}

const HOST_OPTIONS: Record<keyof HostOptions, true> = {
  root: true,
  settings: true,
  services: true,
  pluggables: true,
  convert: true,
  storage: true,
  watch: true,
  inspect: true,
};

/** Several isolates go by one name when a package has several entry points, or a file serves several classes. */
function addStats(a: PluginStats | undefined, b: PluginStats): PluginStats {
  if (!a) return b;
  return {
    calls: a.calls + b.calls,
    cpuMs: a.cpuMs + b.cpuMs,
    memoryBytes: a.memoryBytes + b.memoryBytes,
    restarts: a.restarts + b.restarts,
    pid: b.pid ?? a.pid,
    confined: [a, b].every(({ pid, confined }) => confined || pid === null) && (a.confined || b.confined),
  };
}

/** An application's view of its plugins. */
export class Host {
  readonly #runtime: Runtime;
  readonly #plugins: LivePlugins;
  readonly #entryPoints: EntryPoints;
  #stopWatching: (() => void) | undefined;

  private constructor(runtime: Runtime, plugins: LivePlugins) {
    this.#runtime = runtime;
    this.#plugins = plugins;
    this.#entryPoints = new EntryPoints(plugins.project.root, runtime);
    runtimes.set(this, runtime);
  }

  /** Reads the project. A plugin's code runs from its first use, unless it is trusted or awaits the host as it loads. */
  static async open(options: HostOptions = {}): Promise<Host> {
    checkOptions(options, "Host.open({ root })");
    warnOfUnknownOptions("Host.open", options, HOST_OPTIONS);
    const { root, settings, services, pluggables = [], watch, convert, storage, inspect = false } = options;
    if (convert !== undefined && typeof convert !== "function")
      throw new OffshootError("ERR_OFFSHOOT_USAGE", "`convert` takes a function.");
    if (storage !== undefined && typeof storage?.swap !== "function")
      throw new OffshootError(
        "ERR_OFFSHOOT_USAGE",
        "`storage` takes a backend, such as postgresStorage(pool). For a folder, set file_paths.storage.",
      );
    const folder = root instanceof URL ? fileURLToPath(root) : root;
    const project = settings === undefined ? await openProject(folder) : projectWith(settings, folder);
    const hostModules = await loadHostModules(project, "application");
    for (const cls of pluggables) {
      if (!isPluggable(cls))
        throw new OffshootError("ERR_OFFSHOOT_USAGE", "`pluggables` takes classes that extend Pluggable.");
      const warnOfUnknown = adopt(hostModules, cls, pluggables);
      if (hasDoubtfulName(cls)) warnOfUnknown?.();
    }
    const runtime = new Runtime({
      sandbox: project.settings.sandbox,
      givenSettings: settings && project.settings,
      hostModules,
      services,
      convert,
      storage,
      inspector: inspect === false ? undefined : await startInspector(inspect),
    });
    const plugins = new LivePlugins(project, runtime);
    await plugins.start().catch(async (error) => {
      await runtime.inspector?.close();
      throw error;
    });
    const host = new Host(runtime, plugins);
    if (watch) {
      const sync = (): Promise<void> => plugins.changes.run(() => plugins.sync("changed"));
      host.#stopWatching = watchInstalls(project.root, project.paths, runtime, () =>
        sync().catch((error) => runtime.announce("error", error)),
      );
    }
    return host;
  }

  /** The folder that holds offshoot.yml. */
  get root(): string {
    return this.#plugins.project.root;
  }

  /** The settings in offshoot.yml, with the defaults filled in. Changing this copy changes nothing. */
  get config(): Settings {
    return structuredClone(this.#plugins.project.settings);
  }

  /** The config file's contents over the installed plugins' defaults. */
  // biome-ignore lint/suspicious/noExplicitAny: the keys are the plugins' own.
  pluginConfig(): Record<string, any> {
    return pluginConfig(this.#plugins.project);
  }

  /** The application's pluggables, with each member's marker. */
  pluggables(): PluggableInfo[] {
    return listPluggables(this.#runtime.hostModules);
  }

  /** The installed classes that extend a pluggable, by name. It starts no isolate. */
  discover<const P extends PluggableOrName, IsAsync extends boolean = false>(
    pluggable: P,
    options?: DiscoverOptions<IsAsync> | typeof globalThis,
  ): DiscoverResult<P, IsAsync> {
    this.#runtime.checkOpen();
    return discoverClasses(this.#runtime, pluggable, options) as DiscoverResult<P, IsAsync>;
  }

  /** What the project's packages offer in a group, in name order. It reads package.json files and runs nothing. */
  entryPoints(group: string, name?: string): EntryPoint[] {
    return this.#entryPoints.list(group, name);
  }

  /** The manager of one instance of each entry point in a group. Asking again gives the same manager. */
  // biome-ignore lint/suspicious/noExplicitAny: a module is usable before the application names its type.
  modules<Module = any>(group: string): ModuleManager<Module> {
    return this.#entryPoints.manager(group) as ModuleManager<Module>;
  }

  /** `["ShapesPlugin - 0.1.0"]` */
  installedPlugins(): string[] {
    const { installed } = this.#plugins;
    return [...installed.keys()].sort().map((name) => `${name} - ${installed.get(name)?.version}`);
  }

  /** Installs or upgrades plugins from the plugins folder, `npm:PACKAGE` or a tarball, and switches this host to them. */
  install(name: string, options?: InstallOptions): Promise<InstallResult>;
  install(names: readonly string[], options?: InstallOptions): Promise<InstallResult[]>;
  install(
    names: string | readonly string[],
    options: InstallOptions = {},
  ): Promise<InstallResult | InstallResult[]> {
    return this.#change(names, async (context, list) =>
      (await importLater(() => import("./tools/install.ts"))).installWithAudit(context, list, options),
    );
  }

  uninstall(name: string, options?: UninstallOptions): Promise<UninstallResult>;
  uninstall(names: readonly string[], options?: UninstallOptions): Promise<UninstallResult[]>;
  uninstall(
    names: string | readonly string[],
    options: UninstallOptions = {},
  ): Promise<UninstallResult | UninstallResult[]> {
    return this.#change(names, async (context, list) =>
      (await importLater(() => import("./plugins/install/uninstall.ts"))).uninstallPlugins(
        context,
        list,
        options,
      ),
    );
  }

  /**
   * Switches a plugin, or all, to the version that is installed now and to its current grants and config. Calls in
   * flight finish first. If the new code does not load, the old keeps running. The name of a package or of an entry
   * point reloads what has been loaded from it.
   */
  async reload(name?: string): Promise<void> {
    this.#runtime.checkOpen();
    const plugins = this.#plugins;
    const reloads = this.#entryPoints.reloads(name);
    const isEntryPoint = name !== undefined && (reloads.length > 0 || this.#entryPoints.knows(name));
    if (!isEntryPoint || plugins.installed.has(name))
      reloads.unshift(() => plugins.changes.run(() => plugins.sync(name === undefined ? "all" : [name])));
    await attemptEach(reloads, (reload) => reload());
  }

  /** Starts a plugin, or all, so that the first call does not wait. One that fails to load does not stop the rest. */
  warm(name?: string): Promise<void> {
    return this.#runtime.warm(name);
  }

  /** Reviews and bundles a plugin that arrived at run time, and gives bytes to store and to `load`. It writes no file. */
  async build(source: BuildSource, options: BuildOptions = {}): Promise<Build> {
    const { buildUpload } = await importLater(() => import("./plugins/loaded/build.ts"));
    return buildUpload(this.#runtime, this.#plugins.project, source, options);
  }

  /** Makes a build's bytes, or the installed plugin of this name, ready for one tenant. It starts no isolate. */
  async load(plugin: Uint8Array | string, options: TenantOptions = {}): Promise<TenantPlugin> {
    // Before any await: a loop may be about to put the next tenant in the same object.
    const checked = checkTenantOptions(options, "host.load");
    const { loadForTenant } = await importLater(() => import("./plugins/loaded/load.ts"));
    return loadForTenant(this.#runtime, this.#plugins, plugin, checked);
  }

  /** What `offshoot verify` reports: each installed plugin, and how it differs from the manifest. */
  async verify(names?: readonly string[]): Promise<PluginStatus[]> {
    return (await importLater(() => import("./plugins/installed/status.ts"))).verifyPlugins(
      await this.#plugins.read(),
      names && [...names],
    );
  }

  /** Deletes stored data for good. A plugin that is still running can store more, so close it first, on every host. */
  async deleteStorage(owner: StorageOwner): Promise<void> {
    this.#runtime.checkOpen();
    const { root, paths } = this.#plugins.project;
    const given = { ...owner };
    const { deleteStorage } = await importLater(() => import("./grants/storage/delete.ts"));
    await deleteStorage({ root, storageDirectory: paths.storage, storage: this.#runtime.storage }, given);
  }

  /** By plugin name. Trusted plugins are not measured, and those from `load` have their own `stats`. */
  stats(): Record<string, PluginStats> {
    const stats = new Map<string, PluginStats>();
    for (const plugin of this.#runtime.plugins)
      stats.set(plugin.name, addStats(stats.get(plugin.name), plugin.stats()));
    return Object.fromEntries(stats);
  }

  on<Name extends keyof HostEvents>(event: Name, listener: (event: HostEvents[Name]) => void): this {
    if (!EVENT_NAMES.includes(event)) {
      const hint = didYouMean(String(event), EVENT_NAMES) || ` There are ${EVENT_NAMES.join(", ")}.`;
      throw new OffshootError("ERR_OFFSHOOT_USAGE", `There is no event named "${String(event)}".${hint}`);
    }
    this.#runtime.events.on(event, listener);
    return this;
  }

  off<Name extends keyof HostEvents>(event: Name, listener: (event: HostEvents[Name]) => void): this {
    this.#runtime.events.off(event, listener);
    return this;
  }

  /** Stops the running modules, then ends every isolate and runner. Calls in flight fail with ERR_PLUGIN_STALE. */
  async close(): Promise<void> {
    this.#stopWatching?.();
    if (this.#entryPoints.hasRunningModules) await this.#entryPoints.stopModules();
    await this.#runtime.close();
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  #change<Result extends { name: string }>(
    names: string | readonly string[],
    apply: (context: InstallContext, names: string[]) => Promise<Result[]>,
  ): Promise<Result | Result[]> {
    const [runtime, plugins] = [this.#runtime, this.#plugins];
    return plugins.changes.run(async () => {
      runtime.checkOpen();
      if (runtime.givenSettings)
        throw new OffshootError(
          "ERR_OFFSHOOT_USAGE",
          "An install keeps its grants in offshoot.yml, which a host with `settings` does not read. Open a host without `settings`, or use host.build and host.load.",
        );
      const list = [names].flat();
      if (list.some((name) => typeof name !== "string"))
        throw new OffshootError("ERR_OFFSHOOT_USAGE", "Give a plugin's name, or a list of names.");
      const results = await apply(
        { project: await plugins.reread(), hostModules: runtime.hostModules, runtime },
        list,
      );
      await plugins.sync("changed");
      return typeof names === "string" ? (results[0] as Result) : results;
    });
  }
}

let opening: Promise<Host> | undefined;

/** The host of the project around the working directory. It is never closed, and never keeps Node alive. */
function defaultHost(): Promise<Host> {
  opening ??= Host.open().catch((error: unknown) => {
    opening = undefined;
    throw error;
  });
  return opening;
}

/** `host.discover` on a shared default host. */
export async function discover<const P extends PluggableOrName, IsAsync extends boolean = false>(
  pluggable: P,
  options?: DiscoverOptions<IsAsync> | typeof globalThis,
): Promise<DiscoverResult<P, IsAsync>> {
  return (await defaultHost()).discover(pluggable, options);
}

/** `host.installedPlugins` on a shared default host. */
export async function installedPlugins(): Promise<string[]> {
  return (await defaultHost()).installedPlugins();
}
