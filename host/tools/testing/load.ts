import { basename } from "node:path";
import { policyFor } from "../../grants/policy.ts";
import { guestCode, type PluginSource, stopIfRefused } from "../../pipeline/source.ts";
import { start } from "../../pipeline/start.ts";
import { checkClassNames, type Reviewed, readPlugin, reviewAll } from "../../plugins/install/steps/review.ts";
import { type InstallContext, type Plan, planFor } from "../../plugins/install/transaction.ts";
import { overDefaults } from "../../plugins/installed/config-values.ts";
import { installedPlugin } from "../../plugins/installed/load.ts";
import { dependencyNames } from "../../plugins/installed/spec.ts";
import { isReadable } from "../../plugins/sources/folder.ts";
import { availableNames, availablePlugins } from "../../plugins/sources/folder-names.ts";
import { uninstalledCode } from "../../plugins/sources/full-names.ts";
import { usageError } from "../../project/errors.ts";
import type { Project } from "../../project/project.ts";
import { own } from "../../project/records.ts";
import type { PluginGrants } from "../../project/settings/types.ts";
import { discoverClasses } from "../../proxies/discover.ts";
import type { HostEvents } from "../../proxies/events.ts";
import type { HostedPlugin } from "../../proxies/hosted-plugin.ts";
import { Runtime } from "../../proxies/runtime.ts";
import { bareProject, checkOptions, chosenConfig, chosenGrants, locate, modulesFor } from "./setting.ts";
import { makeScratch, openStorage, removeScratch } from "./storage.ts";
import type { LoadedPlugin, LoadOptions, PluginSetup } from "./types.ts";

interface Bench extends InstallContext {
  /** The project as it is on disk. */
  realProject: Project;
  storageDirectory: string;
}

function record<Name extends keyof HostEvents>(runtime: Runtime, name: Name): HostEvents[Name][] {
  const events: HostEvents[Name][] = [];
  runtime.events.on(name, (event) => events.push(event));
  return events;
}

/** Reads a plugin and those that it needs, and enters their grants in the plan's settings. */
async function readWithDependencies(
  plan: Plan,
  first: string,
  setupOf: (name: string) => PluginSetup,
): Promise<PluginSource[]> {
  const { project } = plan;
  const available = availablePlugins(project);
  const names = new Set(availableNames(project, [first]));
  const sources: PluginSource[] = [];
  for (const name of names) {
    const setup = setupOf(name);
    const grant = (grants: PluginGrants): void => {
      project.settings.grants = { ...project.settings.grants, [name]: grants };
    };
    grant(chosenGrants(name, setup));
    const source = await readPlugin(plan, name, false);
    if (setup.grants === true) grant(source.permissions);
    sources.push(source);
    for (const needed of isReadable(source) && source.allow.plugins ? dependencyNames(source.definition) : [])
      if (available.includes(needed)) names.add(needed);
  }
  return sources;
}

/** Starts a plugin in the isolate that the test will use. */
async function startForTest(bench: Bench, reviewed: Reviewed, setup: PluginSetup): Promise<void> {
  const { project, realProject, runtime, storageDirectory } = bench;
  const { name, entry, bundle, folder } = reviewed;
  entry.config = overDefaults(chosenConfig(setup), entry.config).config;
  const { spec } = installedPlugin(project, name, entry, () => guestCode(bundle));
  const readOnly = [...policyFor(realProject, name, {}, uninstalledCode).powers.readOnly, folder];
  Object.assign(spec.powers, { readOnly, storageDirectory });
  entry.classes = (await start(runtime, reviewed, spec, "listed")).spec.classes;
}

function access(
  { runtime }: Bench,
  { name, entry, findings }: Reviewed,
): Pick<LoadedPlugin, "name" | "version" | "warnings" | "classes" | "discover" | "runCallback" | "stats"> {
  const hosted = runtime.get(name) as HostedPlugin;
  const discover = ((pluggable, options) => {
    runtime.checkOpen();
    return discoverClasses(runtime, pluggable, options, [hosted]);
  }) as LoadedPlugin["discover"];
  return {
    name,
    version: entry.version,
    warnings: findings.filter(({ severity }) => severity === "warning"),
    get classes() {
      const pluggables = new Set(entry.classes.flatMap((shape) => shape.pluggable ?? []));
      return Object.assign({}, ...[...pluggables].map((pluggable) => discover(pluggable)));
    },
    discover,
    async runCallback(callback) {
      const { definition } = entry;
      if (!definition.callbacks?.includes(callback)) throw usageError(`${name} has no static ${callback}().`);
      await hosted.callExport(definition.entry, [definition.export, callback], undefined, [], true);
    },
    stats: () => hosted.stats(),
  };
}

/**
 * Reviews and bundles the plugin in a folder, and loads it into a sandbox. Nothing is installed or written to
 * the project. It rejects as an install would, with ERR_PLUGIN_INVALID and the findings.
 */
export async function loadPlugin(folder: string | URL, options: LoadOptions = {}): Promise<LoadedPlugin> {
  checkOptions(options);
  const located = locate(folder, options.root);
  const name = basename(located.folder);
  const project = bareProject(located.project, located.folder, options);
  const hostModules = await modulesFor(project, options);
  const { services, fetch, dependencies = {} } = options;
  const runtime = new Runtime({ sandbox: project.settings.sandbox, hostModules, services, fetch });
  const bench = {
    project,
    hostModules,
    runtime,
    realProject: located.project,
    storageDirectory: makeScratch(),
  };
  const close = (): Promise<void> => runtime.close().finally(() => removeScratch(bench.storageDirectory));
  const captured = {
    logs: record(runtime, "log"),
    denials: record(runtime, "denied"),
    crashes: record(runtime, "crash"),
    errors: record(runtime, "error"),
    storage: openStorage(runtime, name, bench.storageDirectory),
  };
  try {
    const setupOf = (plugin: string): PluginSetup =>
      plugin === name ? options : (own(dependencies, plugin) ?? {});
    const plan = planFor(bench);
    const plugins = await reviewAll(plan, await readWithDependencies(plan, name, setupOf));
    for (const [key, value] of Object.entries(options.storage ?? {})) await captured.storage.set(key, value);
    for (const plugin of plugins) await startForTest(bench, plugin, setupOf(plugin.name));
    checkClassNames(plan, plugins);
    stopIfRefused(plugins);
    const loaded = access(bench, plugins.at(-1) as Reviewed);
    return Object.assign(loaded, captured, { close, [Symbol.asyncDispose]: close });
  } catch (error) {
    await close();
    throw error;
  }
}
