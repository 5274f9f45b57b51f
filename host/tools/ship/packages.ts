import { cpSync } from "node:fs";
import { join } from "node:path";
import { packageRoot } from "../../../sandbox/client/assets.ts";
import { projectError } from "../../project/errors.ts";
import { installedFolder, readPackageJson } from "../../project/package-json.ts";
import { foldersAbove } from "../../project/project.ts";

/** Name → real folder. An optional package that is missing is for another platform. */
function dependenciesOf(folder: string): [string, string][] {
  const { name: owner, dependencies = {}, optionalDependencies = {} } = readPackageJson(folder);
  return Object.keys({ ...dependencies, ...optionalDependencies }).flatMap((name): [string, string][] => {
    const found = installedFolder(folder, name);
    if (found) return [[name, found]];
    if (Object.hasOwn(optionalDependencies, name)) return [];
    throw projectError(`${name}, which ${owner} needs, is not installed. Install the dependencies again.`);
  });
}

/**
 * Where each of Offshoot's dependencies goes → where it is. They all go inside its own folder, where they cannot
 * clash with the application's, and however the package manager laid them out.
 */
function layOut(target: string): Map<string, string> {
  const places = new Map([[target, packageRoot]]);
  for (const [place, source] of places) {
    for (const [name, folder] of dependenciesOf(source)) {
      const visible = foldersAbove(place)
        .map((above) => places.get(join(above, "node_modules", name)))
        .find(Boolean);
      if (visible !== folder) places.set(join(visible ? place : target, "node_modules", name), folder);
    }
  }
  places.delete(target);
  return places;
}

/** Copies the package that is running, with all that it needs. */
export function copyOffshoot(target: string): void {
  const places = layOut(target);
  for (const part of ["package.json", "LICENSE", "dist"])
    cpSync(join(packageRoot, part), join(target, part), { recursive: true });
  for (const [place, source] of places) {
    const filter = (path: string): boolean => path !== join(source, "node_modules");
    cpSync(source, place, { recursive: true, filter });
  }
}
