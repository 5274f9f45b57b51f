import { allowedFor, flagsOff } from "../../../grants/policy.ts";
import { toolchainId } from "../../../pipeline/bundle/toolchain.ts";
import { prepare } from "../../../pipeline/prepare.ts";
import { type PluginSource, refuse, stopIfRefused } from "../../../pipeline/source.ts";
import type { Startable } from "../../../pipeline/start.ts";
import type { ManifestEntry } from "../../../project/manifest.ts";
import { sha256, sortedByKey } from "../../../project/records.ts";
import { declaredLibraries, type FolderSource, folderSource, isReadable } from "../../sources/folder.ts";
import { pluginFolder } from "../../sources/folder-names.ts";
import type { Plan } from "../transaction.ts";
import { orderByDependencies } from "./dependencies.ts";
import { checkLibraries } from "./library-checks.ts";

/** A plugin that has been bundled and reviewed. Later steps complete its entry. */
export type Reviewed = FolderSource & Startable & { entry: ManifestEntry };

/** The fields that hold something. */
function nonEmpty<T extends Record<string, object>>(fields: T): Partial<T> {
  return Object.fromEntries(
    Object.entries(fields).filter(([, value]) => Object.keys(value).length > 0),
  ) as Partial<T>;
}

/** Reads a plugin in the plugins folder. */
export function readPlugin(plan: Plan, name: string, trusted: boolean): Promise<PluginSource> {
  const { project, manifest } = plan;
  const options = { allow: allowedFor(project, name), trusted, previous: manifest.plugins.get(name) };
  return folderSource(plan, pluginFolder(project, name), options);
}

async function reviewOne(source: FolderSource): Promise<Reviewed> {
  const { name, definition, allow, findings } = source;
  const { bundle, classes } = await prepare(source);
  if (!allow.libraries && findings.some(({ rule }) => rule === "import/undeclared")) {
    const message = `${name} may import no library, because allow.libraries is off for it in offshoot.yml.`;
    refuse(source, "libraries", "library/disallowed", message);
  }
  const entry: ManifestEntry = {
    ...source.recipe,
    version: definition.version,
    ...(definition.api && { api: definition.api }),
    classes,
    inputs: sortedByKey(Object.entries(bundle.inputs)),
    bundle: { hash: sha256(bundle.code), toolchain: toolchainId() },
    ...nonEmpty({
      skipped: flagsOff(allow),
      plugins: definition.plugins,
      libraries: declaredLibraries(source),
      config: definition.config,
      permissions: definition.permissions,
      bundled: [...new Set(bundle.libraries.map((library) => `${library.name}@${library.version}`))].sort(),
    }),
  };
  return { ...source, bundle: { code: bundle.code, map: bundle.map }, classes, entry };
}

export function checkClassNames({ manifest }: Plan, plugins: Reviewed[]): void {
  const owners = new Map<string, string>();
  const incoming = new Set(plugins.map(({ name }) => name));
  for (const [name, { classes }] of manifest.plugins) {
    if (!incoming.has(name)) for (const shape of classes) owners.set(shape.name, name);
  }
  for (const plugin of plugins) {
    for (const { name } of plugin.entry.classes) {
      const owner = owners.get(name) ?? plugin.name;
      owners.set(name, owner);
      if (owner === plugin.name) continue;
      const message = `${plugin.name} and ${owner} both offer a class named ${name}. Rename one, or do without one of the plugins.`;
      refuse(plugin, "files", "install/class-name", message);
    }
  }
}

/** Every check that runs none of the plugins' code. Returns the plugins in the order to install. */
export async function reviewAll(plan: Plan, read: PluginSource[]): Promise<Reviewed[]> {
  // What is left of a faulty definition goes on through review, so that one run reports everything.
  if (!read.every(isReadable)) stopIfRefused(read);
  const sources = orderByDependencies(plan, read.filter(isReadable));
  for (const source of sources) checkLibraries(plan, source);
  const plugins: Reviewed[] = [];
  for (const source of sources) {
    // Without its libraries, every import of them would be one more finding.
    if (source.findings.some(({ rule }) => rule.startsWith("library/"))) continue;
    plan.progress(`Reviewing ${source.name}`);
    plugins.push(await reviewOne(source));
  }
  checkClassNames(plan, plugins);
  stopIfRefused(sources);
  return plugins;
}
