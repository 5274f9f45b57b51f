import { basename } from "node:path";
import { discoverClasses } from "../discover.ts";
import type { Reviewed } from "../install/steps/build.ts";
import type { InstallContext } from "../install/transaction.ts";
import { guestCode } from "../installed/cache.ts";
import { withDefaults } from "../installed/config.ts";
import { specSettings } from "../installed/grants.ts";
import { installedPlugin } from "../installed/load.ts";
import { pluginFolder } from "../installed/spec.ts";
import { usageError } from "../project/errors.ts";
import type { Project } from "../project/project.ts";
import { type Data, own } from "../project/records.ts";
import type { HostEvents } from "../runtime/events.ts";
import type { HostedPlugin } from "../runtime/hosted-plugin.ts";
import { Runtime } from "../runtime/runtime.ts";
import { inspectPlugin } from "../runtime/trial.ts";
import { reviewWithDependencies } from "./prepare.ts";
import { bareProject, checkOptions, chosenConfig, locate, modulesFor } from "./setting.ts";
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

/** Loads a plugin and checks its real classes, as install's trial does, in the isolate that the test will use. */
async function start(bench: Bench, reviewed: Reviewed, setup: PluginSetup): Promise<void> {
  const { project, realProject, runtime, storageDirectory } = bench;
  const { name, entry, built, expectations } = reviewed;
  entry.config = withDefaults(chosenConfig(setup), entry.config ?? {}) as Data;
  const { spec } = installedPlugin(project, name, entry, () => guestCode(built));
  const readOnly = [...specSettings(realProject, name, {}).powers.readOnly, pluginFolder(project, name)];
  Object.assign(spec.powers, { readOnly, storageDirectory });
  runtime.add(spec);
  const shapes = await inspectPlugin(runtime.get(name) as HostedPlugin, expectations);
  const isNew = ({ name }: { name: string }): boolean => !entry.classes.some((shape) => shape.name === name);
  const foundMore = shapes.some(isNew);
  entry.classes = shapes;
  // The isolate was told only of the classes that review found.
  if (foundMore) await runtime.get(name)?.adopt(spec);
}

function access(
  { runtime }: Bench,
  { name, entry, findings }: Reviewed,
): Pick<LoadedPlugin, "name" | "version" | "warnings" | "classes" | "discover" | "runCallback" | "stats"> {
  const hosted = runtime.get(name) as HostedPlugin;
  const discover = ((pluggable, options) => {
    runtime.checkOpen();
    return discoverClasses(runtime, pluggable, options, [name]);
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
    const plugins = await reviewWithDependencies(bench, name, setupOf);
    for (const [key, value] of Object.entries(options.storage ?? {})) await captured.storage.set(key, value);
    for (const plugin of plugins) await start(bench, plugin, setupOf(plugin.name));
    const loaded = access(bench, plugins.at(-1) as Reviewed);
    return Object.assign(loaded, captured, { close, [Symbol.asyncDispose]: close });
  } catch (error) {
    await close();
    throw error;
  }
}
