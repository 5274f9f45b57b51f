import { join, resolve } from "node:path";
import type { Finding } from "../../../sdk/errors.ts";
import { allowedFor } from "../../grants/policy.ts";
import { locateLibrary } from "../../pipeline/bundle/resolve/locate.ts";
import { dependencyNames, entryOf } from "../../pipeline/bundle/resolve/manifest.ts";
import { Package } from "../../pipeline/bundle/resolve/package.ts";
import { readPermissions } from "../../pipeline/review/definition/fields.ts";
import { finding } from "../../pipeline/review/rules.ts";
import type { BuildContext, PluginSource } from "../../pipeline/source.ts";
import { projectPath } from "../../project/paths.ts";
import { nameInProject, packageFullName } from "./full-names.ts";
import type { Declaration, EntryPackage } from "./package-declarations.ts";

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

/** Reads some of a package's entry points, or all of them. */
export function packageSource(
  { project, hostModules }: BuildContext,
  owner: EntryPackage,
  entryPoints: readonly Declaration[] = owner.entryPoints,
): PluginSource {
  const { root } = project;
  const { folder, manifest } = owner;
  const fullName = packageFullName(owner.name);
  const name = nameInProject(project, owner.name, fullName);
  const locate: PluginSource["locate"] = () => ({
    file: projectPath(root, join(folder, "package.json")),
    line: 1,
    column: 1,
  });
  const findings: Finding[] = [];
  const permissions = readPermissions(entryOf(manifest.offshoot, "permissions"), (path, message) => {
    findings.push(finding("definition/invalid", locate(path), `offshoot.${path}: ${message}`));
  });
  const own = new Package(folder);
  const expectations = entryPoints.map((one) => ({ entry: entryFile(own, one.file), export: one.export }));
  const libraries = allowedFor(project, name).libraries ? dependencyFolders(root, owner) : {};
  const entries = expectations.map(({ entry }) => entry);
  return {
    kind: "entry-point",
    name,
    fullName,
    version: owner.version ?? null,
    root,
    folder,
    entries,
    libraries,
    permissions,
    expectations,
    hostModules,
    locate,
    findings,
  };
}
