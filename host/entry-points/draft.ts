import { join, resolve } from "node:path";
import type { Finding } from "../../sdk/errors.ts";
import { bundle } from "../bundle/bundle.ts";
import { locateLibrary } from "../bundle/resolve/locate.ts";
import { dependencyNames, entryOf } from "../bundle/resolve/manifest.ts";
import { Package } from "../bundle/resolve/package.ts";
import { allowedFor } from "../installed/grants.ts";
import type { BuildContext } from "../installed/rebuild.ts";
import type { Draft } from "../on-demand/draft.ts";
import { nameInProject, packageFullName } from "../on-demand/names.ts";
import { projectPath } from "../project/paths.ts";
import { readPermissions } from "../review/definition/fields.ts";
import { finding } from "../review/rules.ts";
import type { Declaration, EntryPackage } from "./declarations.ts";

const MOST_DEPENDENCIES = 2000;

function dependencyFolders(root: string, { folder, manifest }: EntryPackage): Record<string, string> {
  const locate = (name: string): string | undefined => {
    try {
      const located = locateLibrary(name, { root, folder });
      return located.kind === "found" ? located.directory : undefined;
    } catch {
      return undefined;
    }
  };
  const names = dependencyNames(manifest).filter((name) => name !== "offshoot");
  // For one that was not found, the bundler gets a place with nothing in it, and reports that if it is imported.
  const nowhere = join(folder, "package.json", "none");
  return Object.fromEntries(names.slice(0, MOST_DEPENDENCIES).map((name) => [name, locate(name) ?? nowhere]));
}

/** The file that an entry point means, spelled as the bundle's sources are. The bundler refuses what is not found. */
function entryFile(own: Package, file: string): string {
  try {
    const found = own.find(resolve(own.directory, file));
    return found.kind === "file" ? own.idOf(found.path) : file;
  } catch {
    return file;
  }
}

/** Bundles some of a package's entry points, or all of them. It runs none of its code. */
export async function draftPackage(
  { project, hostModules }: BuildContext,
  owner: EntryPackage,
  entryPoints: readonly Declaration[] = owner.entryPoints,
): Promise<Draft> {
  const { root } = project;
  const { folder, manifest } = owner;
  const fullName = packageFullName(owner.name);
  const name = nameInProject(project, owner.name, fullName);
  const locate: Draft["locate"] = () => ({
    file: projectPath(root, join(folder, "package.json")),
    line: 1,
    column: 1,
  });
  const findings: Finding[] = [];
  const requested = readPermissions(entryOf(manifest.offshoot, "permissions"), (path, message) => {
    findings.push(finding("definition/invalid", locate(path), `offshoot.${path}: ${message}`));
  });
  const own = new Package(folder);
  const expectations = entryPoints.map((one) => ({ entry: entryFile(own, one.file), export: one.export }));
  const libraries = allowedFor(project, name).libraries ? dependencyFolders(root, owner) : {};
  const built = await bundle({
    plugin: name,
    root,
    folder,
    entries: [...new Set(expectations.map(({ entry }) => entry))],
    libraries,
    hostModules: hostModules.modules,
    target: "sandbox",
  });
  return {
    name,
    fullName,
    folder,
    requested,
    locate,
    libraries,
    hostModules,
    bundle: built,
    expectations,
    findings,
  };
}
