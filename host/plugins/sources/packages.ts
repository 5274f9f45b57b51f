import { existsSync, readdirSync } from "node:fs";
import { basename, join } from "node:path";
import { throwIfShortage } from "../../../sandbox/client/shortage.ts";
import { portablePath, realPath } from "../../pipeline/bundle/paths.ts";
import { isPackageName } from "../../pipeline/bundle/resolve/locate.ts";
import { dependencyNames, entryOf, type Manifest } from "../../pipeline/bundle/resolve/manifest.ts";
import { foldersAbove } from "../../project/project.ts";
import { isRecord } from "../../project/records.ts";

/** A package's name as the project knows it, and its real folder. */
export type PackagePlace = [name: string, folder: string];

function holdsPackage(folder: string): boolean {
  return existsSync(join(folder, "package.json"));
}

/** The folder of the project's own package.json. */
export function ownFolder(root: string): string | undefined {
  return foldersAbove(root).find(holdsPackage);
}

export function ownName(folder: string, { name }: Manifest): string {
  return typeof name === "string" && isPackageName(name) ? name : basename(folder);
}

/** What one of the project's own package.json files lists. Unlike a library's, its development packages count. */
export function listedNames(manifest: Manifest): string[] {
  const { devDependencies } = manifest;
  return [...dependencyNames(manifest), ...(isRecord(devDependencies) ? Object.keys(devDependencies) : [])];
}

function linksIn(folder: string, scope = ""): string[] {
  try {
    return readdirSync(folder, { withFileTypes: true }).flatMap((item) => {
      if (!scope && item.name.startsWith("@")) return linksIn(join(folder, item.name), `${item.name}/`);
      return item.isSymbolicLink() ? scope + item.name : [];
    });
  } catch (error) {
    throwIfShortage(error);
    return [];
  }
}

function globPattern(glob: string): RegExp {
  const escaped = glob.replace(/^\.\/|\/$/g, "").replace(/[^\w*/]/g, "\\$&");
  return new RegExp(`^${escaped.replace(/\*+/g, (stars) => (stars === "*" ? "[^/]*" : ".*"))}$`);
}

/** npm installs a project's workspaces as its dependencies, without listing them as such. */
function workspaceNames(folder: string, { workspaces }: Manifest): string[] {
  const globs = entryOf(workspaces, "packages") ?? workspaces;
  if (!Array.isArray(globs)) return [];
  const patterns = globs.map((glob) => globPattern(String(glob)));
  const modules = join(folder, "node_modules");
  return linksIn(modules).filter((name) => {
    const path = portablePath(folder, realPath(join(modules, name)));
    return patterns.some((pattern) => pattern.test(path));
  });
}

/** The installed packages that the project depends on directly. Each goes by its key, never by its own word. */
export function dependenciesOf(folder: string, manifest: Manifest): PackagePlace[] {
  const names = new Set([...listedNames(manifest), ...workspaceNames(folder, manifest)]);
  const holders = foldersAbove(folder);
  return [...names]
    .filter(isPackageName)
    .sort()
    .flatMap((name): PackagePlace[] => {
      const found = holders.map((holder) => join(holder, "node_modules", name)).find(holdsPackage);
      return found ? [[name, realPath(found)]] : [];
    });
}
