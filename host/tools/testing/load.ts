import { basename } from "node:path";
import { storageClient } from "../../../sandbox/wire/storage-client.ts";
import type { Storage } from "../../../sdk/powers.ts";
import { grantedTo } from "../../grants/policy.ts";
import { createPowers } from "../../grants/powers.ts";
import { memoryStorage } from "../../grants/storage/memory.ts";
import { type PluginSource, stopIfRefused } from "../../pipeline/source.ts";
import { type Granted, start } from "../../pipeline/start.ts";
import { checkClassNames, type Reviewed, readPlugin, reviewAll } from "../../plugins/install/steps/review.ts";
import { type Plan, planFor } from "../../plugins/install/transaction.ts";
import { dependencyNames } from "../../plugins/installed/spec.ts";
import { handleOf } from "../../plugins/loaded/load.ts";
import { checkKeys, checkTenantOptions, grantedBy } from "../../plugins/loaded/options.ts";
import { isReadable } from "../../plugins/sources/folder.ts";
import { availableNames, availablePlugins } from "../../plugins/sources/folder-names.ts";
import { usageError } from "../../project/errors.ts";
import type { Project } from "../../project/project.ts";
import { own } from "../../project/records.ts";
import type { PluginGrants } from "../../project/settings/types.ts";
import { didYouMean } from "../../project/text.ts";
import { warn, warnOfUnknownOptions } from "../../project/warnings.ts";
import type { HostEvents } from "../../proxies/events.ts";
import type { HostedPlugin } from "../../proxies/hosted-plugin.ts";
import { Runtime } from "../../proxies/runtime.ts";
import { bareProject, chosenGrants, locate, modulesFor, OPTIONS } from "./setting.ts";
import type { LoadedPlugin, LoadOptions, PluginSetup } from "./types.ts";

type Captured = Pick<LoadedPlugin, "logs" | "denials" | "crashes" | "errors" | "storage">;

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

/** What a tenant would get from the same options, with the plugins that it needs. `project` has its real paths. */
function grantedForTest(project: Project, reviewed: Reviewed, { config, secrets }: PluginSetup): Granted {
  const { name, definition, allow, folder } = reviewed;
  const { sandbox } = own(project.settings.grants, name) ?? {};
  const options = checkTenantOptions(
    { config, secrets, sandbox, grants: grantedTo(project, name) },
    "loadPlugin",
  );
  const {
    powers,
    budget,
    config: laid,
    warnings,
  } = grantedBy(project, { ...definition, storageName: name }, options);
  // Not into `logs`, where a test that passes by accident would never look.
  for (const warning of warnings) warn("OFFSHOOT_TEST_SETUP", `loadPlugin, for ${name}: ${warning}`);
  const readOnly = [...powers.readOnly, folder];
  return {
    budget,
    powers: { ...powers, readOnly, optionsOf: undefined, secretValues: secrets && options.secrets },
    config: allow.config ? laid : {},
    dependencies: allow.plugins ? dependencyNames(definition) : null,
  };
}

function warnOfUnusedSetups(dependencies: Record<string, PluginSetup>, needed: string[]): void {
  for (const [name, setup] of Object.entries(dependencies)) {
    const caller = `loadPlugin's dependencies.${name}`;
    if (needed.includes(name))
      warnOfUnknownOptions(caller, setup ?? {}, { config: true, grants: true, secrets: true });
    else
      warn(
        "OFFSHOOT_TEST_SETUP",
        `${caller} is ignored: the plugin does not need it.${didYouMean(name, needed)}`,
      );
  }
}

/** A plugin's storage as the test sees it, whether or not the plugin is granted it. */
function storageOf(runtime: Runtime, plugin: string, root: string): Storage {
  const { operations } = createPowers({
    plugin,
    root,
    storage: runtime.storage,
    storageDirectory: root,
    requested: { storage: true },
    granted: { storage: true },
    services: {},
    readOnly: [],
    hidden: [],
    deny: (power, target, message) => runtime.deny(plugin, power, target, message),
  });
  return storageClient((...args) => {
    runtime.checkOpen();
    return operations.storage(...args);
  });
}

function access(runtime: Runtime, { name, entry, findings }: Reviewed): Omit<LoadedPlugin, keyof Captured> {
  const hosted = runtime.get(name) as HostedPlugin;
  const handle = handleOf(hosted, entry.version, () => runtime.close());
  return {
    ...handle,
    warnings: findings.filter(({ severity }) => severity === "warning"),
    get classes() {
      const pluggables = new Set(entry.classes.flatMap((shape) => shape.pluggable ?? []));
      return Object.assign({}, ...[...pluggables].map((pluggable) => handle.discover(pluggable)));
    },
    async runCallback(callback) {
      const { definition } = entry;
      if (!definition.callbacks?.includes(callback)) throw usageError(`${name} has no static ${callback}().`);
      await hosted.callExport(definition.entry, [definition.export, callback], undefined, [], true);
    },
  };
}

/**
 * Reviews and bundles the plugin in a folder, and loads it into a sandbox. Nothing is installed or written to
 * the project. It rejects as an install would, with ERR_PLUGIN_INVALID and the findings.
 */
export async function loadPlugin(folder: string | URL, options: LoadOptions = {}): Promise<LoadedPlugin> {
  checkKeys(options, OPTIONS, "loadPlugin");
  const located = locate(folder, options.root);
  const name = basename(located.folder);
  const project = bareProject(located.project, located.folder, options);
  const hostModules = await modulesFor(project, options);
  const { services, fetch, dependencies = {} } = options;
  const { sandbox } = project.settings;
  const runtime = new Runtime({ sandbox, hostModules, services, fetch, storage: memoryStorage() });
  const captured: Captured = {
    logs: record(runtime, "log"),
    denials: record(runtime, "denied"),
    crashes: record(runtime, "crash"),
    errors: record(runtime, "error"),
    storage: storageOf(runtime, name, project.root),
  };
  try {
    const setupOf = (plugin: string): PluginSetup =>
      plugin === name ? options : (own(dependencies, plugin) ?? {});
    const plan = planFor({ project, hostModules });
    const plugins = await reviewAll(plan, await readWithDependencies(plan, name, setupOf));
    warnOfUnusedSetups(
      dependencies,
      plugins.slice(0, -1).map((plugin) => plugin.name),
    );
    for (const [key, value] of Object.entries(options.storage ?? {})) await captured.storage.set(key, value);
    for (const plugin of plugins) {
      const granted = grantedForTest(
        { ...project, paths: located.project.paths },
        plugin,
        setupOf(plugin.name),
      );
      plugin.entry.classes = (await start(runtime, plugin, granted, "listed")).spec.classes;
    }
    checkClassNames(plan, plugins);
    stopIfRefused(plugins);
    return Object.assign(access(runtime, plugins.at(-1) as Reviewed), captured);
  } catch (error) {
    await runtime.close();
    throw error;
  }
}
