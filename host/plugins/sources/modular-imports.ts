import { dirname, extname, join, resolve } from "node:path";
import type { AnyNode } from "acorn";
import { hooksOf } from "../../../sdk/modular-dispatch.ts";
import type { PluggableClass } from "../../../sdk/pluggable.ts";
import { lineageOf } from "../../../sdk/protocol.ts";
import { realPath } from "../../pipeline/bundle/paths.ts";
import { installedAround, locateLibrary } from "../../pipeline/bundle/resolve/locate.ts";
import { readPackageManifest } from "../../pipeline/bundle/resolve/manifest.ts";
import { spellings } from "../../pipeline/bundle/resolve/package.ts";
import { splitSpecifier } from "../../pipeline/bundle/resolve/specifier.ts";
import type { Module } from "../../pipeline/review/flow/module.ts";
import { importAt } from "../../pipeline/review/protocol/imported-names.ts";
import { nameOf } from "../../pipeline/review/syntax/nodes.ts";
import type { HostModule, HostModules } from "../../pluggables/types.ts";
import type { Project } from "../../project/project.ts";
import { listedNames, ownFolder } from "./packages.ts";

interface Import {
  specifier: string;
  /** Export name → the name of the class that the plugin takes it for. */
  classes: [string, string][];
}

function importsOf(module: Module | undefined): Import[] {
  const className = (name: string, at: AnyNode): string =>
    name === "default" && "local" in at ? nameOf(at.local) : name;
  return (module?.syntax.nodes ?? []).flatMap((node): Import[] => {
    const found = node.type === "ImportExpression" ? ([nameOf(node.source), []] as const) : importAt(node);
    if (!found) return [];
    return [{ specifier: found[0], classes: found[1].map(([name, at]) => [name, className(name, at)]) }];
  });
}

/** The project's modules, and the classes that the modular class itself shows. */
function withClassesOf(cls: PluggableClass | undefined, listed: HostModules): HostModules {
  const pluggables = new Map(listed.pluggables);
  const errors = new Map(listed.errors);
  for (const link of cls ? lineageOf(cls).reverse() : []) pluggables.set(link.name, link);
  for (const error of cls ? [...hooksOf(cls).values()].flatMap((hook) => hook.errors) : []) {
    if (Reflect.get(globalThis, error.name) !== error) errors.set(error.name, error as never);
  }
  return { modules: [...listed.modules], pluggables, errors };
}

/**
 * Makes a stub module of each file outside the plugin directory that the plugin imports classes from. Such a file
 * may be the running script, so it is never read: the imported names are matched against the classes that are known.
 */
export function stubsFor(
  module: Module | undefined,
  directory: string,
  listed: HostModules,
  cls: PluggableClass | undefined,
): HostModules {
  const host = withClassesOf(cls, listed);
  // Without the class, as in an audit, anything that is named like a class may be one that it shows.
  const byNameAlone = cls ? /^(\p{Lu}\w*)(Error|Exception)$/u : /^\p{Lu}\w*\p{Ll}/u;
  const modules = new Map<string, HostModule>();
  for (const { specifier, classes } of importsOf(module)) {
    const file = join(directory, specifier, ".");
    const isOutside = specifier.startsWith("../") && dirname(file) !== directory && extname(file) !== ".json";
    const isListed = listed.modules.some((known) => spellings(file, true).includes(known.file));
    for (const [exported, name] of isOutside && !isListed ? classes : []) {
      if (!host.pluggables.has(name) && !host.errors.has(name)) {
        if (!byNameAlone.test(name)) continue;
        host.errors.set(name, Error);
      }
      modules.set(file, { file, exports: { ...modules.get(file)?.exports, [exported]: name } });
    }
  }
  host.modules.push(...modules.values());
  return host;
}

/** What the operator's package.json files list. One that is broken lists nothing. */
function listedPackages(folders: string[]): string[] {
  return folders.flatMap((folder) => {
    try {
      return listedNames(readPackageManifest(realPath(folder)) ?? {});
    } catch {
      return [];
    }
  });
}

/** The imported packages that the project depends on. A workspace package is the application's source, and stays out. */
export function librariesFor(
  module: Module | undefined,
  directory: string,
  { root, paths }: Project,
): Record<string, string> {
  const librariesFolder = dirname(paths.libraries);
  const listed = listedPackages([directory, librariesFolder, ownFolder(root) ?? root]);
  const imported = new Set(importsOf(module).map(({ specifier }) => splitSpecifier(specifier).name));
  const libraries = new Map<string, string>();
  for (const name of listed.filter((candidate) => candidate !== "offshoot" && imported.has(candidate))) {
    const located = locateLibrary(name, { root, folder: directory }, [librariesFolder]);
    if (located.kind !== "found") libraries.set(name, resolve(directory, "node_modules", name));
    else if (installedAround(located.directory, root)) libraries.set(name, located.directory);
  }
  return Object.fromEntries(libraries);
}
