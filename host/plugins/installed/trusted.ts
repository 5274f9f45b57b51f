import { storageClient } from "../../../sandbox/wire/storage-client.ts";
import { OffshootError } from "../../../sdk/errors.ts";
import * as publicSdk from "../../../sdk/index.ts";
import { inspectClasses } from "../../../sdk/inspect-classes.ts";
import type { PluggableClass } from "../../../sdk/pluggable.ts";
import { type ClassShape, lineageOf } from "../../../sdk/protocol.ts";
import type { AnyClass } from "../../../sdk/subclass.ts";
import { createPowers } from "../../grants/powers.ts";
import type { PowerOptions } from "../../grants/types.ts";
import { nodeRuntime } from "../../pipeline/bundle/node-runtime.ts";
import { checkClasses, filesWithClasses } from "../../pipeline/check-classes.ts";
import type { Expectation } from "../../pipeline/review/types.ts";
import type { HostModules } from "../../pluggables/types.ts";
import { errorMessage } from "../../project/errors.ts";
import { own } from "../../project/records.ts";
import { printable } from "../../project/text.ts";
import { discoverClasses } from "../../proxies/discover.ts";
import type { Runtime } from "../../proxies/runtime.ts";
import type { PluginSpec } from "../../proxies/types.ts";
import { pluginFolder } from "../sources/folder-names.ts";
import { driftError, locatePinnedLibraries, pinDifferences } from "./differences.ts";
import type { InstalledPlugin } from "./load.ts";
import { runTrustedScript } from "./trusted-script.ts";

/** Bundle entry → its exports. */
export type Namespaces = Record<string, Record<string, unknown>>;

function sdkFor(spec: PluginSpec, runtime: Runtime): object {
  const plugin = spec.name;
  const deny: PowerOptions["deny"] = (...denial) => runtime.deny(plugin, ...denial);
  const { operations } = createPowers({
    storage: runtime.storage,
    ...spec.powers,
    plugin,
    services: runtime.services,
    deny,
  });
  const services = (spec.powers.requested.services ?? []).map((name) => [
    name,
    operations.service.bind(undefined, name),
  ]);
  return {
    ...publicSdk,
    config: spec.config,
    storage: storageClient(operations.storage),
    services: Object.fromEntries(services),
    discover(pluggable: string | PluggableClass): Record<string, unknown> {
      const name = typeof pluggable === "string" ? pluggable : pluggable.name;
      if (spec.dependencies) return discoverClasses(runtime, name, {}, spec.dependencies);
      const message = `${plugin} may not discover other plugins. Set allow.plugins: true in offshoot.yml.`;
      throw runtime.deny(plugin, "plugins", name, message);
    },
  };
}

/** Node loads libraries from disk when one needs its own folder, so the bundle's hash does not cover them. */
function libraryLocator({ project, name, entry }: InstalledPlugin): (library: string) => string | undefined {
  let found: Record<string, string> | undefined;
  return (library) => {
    if (!found) {
      const differences = pinDifferences(project, name, entry).filter((difference) => difference.library);
      if (differences.length > 0) throw driftError(name, differences);
      found = locatePinnedLibraries(project, name, entry).found;
    }
    return own(found, library);
  };
}

/** Runs a trusted plugin's bundle in this process, with all of Node. */
export async function evaluateTrusted(plugin: InstalledPlugin, runtime: Runtime): Promise<Namespaces> {
  const { hostModules } = runtime;
  const { project, name, spec } = plugin;
  const folder = pluginFolder(project, name);
  const imports = nodeRuntime({
    folder,
    locate: libraryLocator(plugin),
    sdk: sdkFor(spec, runtime),
    pluggables: Object.fromEntries([...hostModules.errors, ...hostModules.pluggables]),
  });
  const code = spec.code();
  try {
    return (await (
      await runTrustedScript(code, folder)
    )(imports)) as Namespaces;
  } catch (cause) {
    if (cause instanceof OffshootError) throw cause;
    const message = printable(`${name} failed while loading: ${errorMessage(cause)}`);
    throw new OffshootError("ERR_PLUGIN_INVALID", message, { plugin: name, cause });
  }
}

/** The shapes of a trusted plugin's classes, once they are known to keep their pluggables' protocols. */
export function trustedShapes(
  spec: PluginSpec,
  { pluggables }: HostModules,
  namespaces: Namespaces,
  expectations: Expectation[] = [],
): ClassShape[] {
  const bases = new Set<object>(pluggables.values());
  const found = inspectClasses(namespaces, filesWithClasses(spec.classes, expectations), (cls) => {
    const base = bases.has(cls) ? undefined : lineageOf(cls).find((link) => bases.has(link));
    return base && [base.name, base as unknown as AnyClass];
  });
  return checkClasses(spec, pluggables, expectations, found);
}

/** Runs a trusted plugin, and lists its classes. */
export async function loadTrusted(plugin: InstalledPlugin, runtime: Runtime): Promise<void> {
  const namespaces = await evaluateTrusted(plugin, runtime);
  const classes = trustedShapes(plugin.spec, runtime.hostModules, namespaces).map(
    // Bundling renames a class whose name is taken.
    ({ name, file, export: key }) =>
      [name, Object.defineProperty(namespaces[file]?.[key] as AnyClass, "name", { value: name })] as const,
  );
  await runtime.addTrusted(plugin.name, new Map(classes));
}
