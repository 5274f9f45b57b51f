import { dirname, join, sep } from "node:path";
import { readManifest } from "../../../project/manifest.ts";
import { isWithin } from "../../../project/paths.ts";
import { foldersAbove, readProject } from "../../../project/project.ts";
import { isMounted } from "../disk.ts";
import { confine, portablePath, realPath } from "../paths.ts";
import { projectDependencyNames, readPackageManifest } from "./manifest.ts";

/** The project and the plugin for which a package is sought. */
export interface Place {
  root: string;
  folder: string;
}

export type Located =
  /** The package's real folder. */
  | { kind: "found"; directory: string }
  /** There is an entry of that name, but it leads where the plugin may not go. */
  | { kind: "refused" }
  | { kind: "missing" };

const NAME = "(?:@[\\w~-][\\w.~-]*/)?[\\w~-][\\w.~-]*";
const PACKAGE_NAME = new RegExp(`^${NAME}$`);
const INSTALLED_PACKAGE = new RegExp(`/node_modules/${NAME}$`);
const STORE_ENTRY = new RegExp(`^\\.(?:pnpm|bun|store)/[^/]+/node_modules/${NAME}$`);

export function isPackageName(name: string): boolean {
  return name.length <= 214 && PACKAGE_NAME.test(name);
}

/** The outermost package that a package manager put around `path`, not counting any that holds the project. */
export function installedAround(path: string, root: string): string | undefined {
  return foldersAbove(path).findLast(
    (folder) => INSTALLED_PACKAGE.test(folder.replaceAll(sep, "/")) && !isWithin(folder, root),
  );
}

/** The folder of the stranger who could have written `path`: the plugin's, or an installed package's. */
function strangersFolder(path: string, { root, folder }: Place): string | undefined {
  if (isWithin(folder, path) && !isWithin(folder, root)) return folder;
  return installedAround(path, root);
}

/** Whether `target` is where the operator's own package manager would keep the package `name`. */
function isOperatorsCopy(target: string, name: string, boundary: string, { root }: Place): boolean {
  return [...foldersAbove(dirname(boundary)), ...foldersAbove(root)].some((holder) => {
    const modules = join(holder, "node_modules");
    const routes = [modules, realPath(modules)].map((base) => portablePath(base, target));
    return routes.some((route) => route === name || STORE_ENTRY.test(route));
  });
}

function operatorsDirectory(path: string): Located {
  const real = realPath(path);
  return confine(dirname(real), real).kind === "directory"
    ? { kind: "found", directory: real }
    : { kind: "missing" };
}

/** Follows an entry of a node_modules folder. A stranger's link may lead only to a real copy of the package. */
function followEntry(entry: string, name: string, boundary: string | undefined, place: Place): Located {
  if (boundary === undefined) return operatorsDirectory(entry);
  const step = confine(boundary, entry);
  if (step.kind === "directory") return { kind: "found", directory: step.path };
  if (step.kind !== "outside") return { kind: "missing" };
  if (!isOperatorsCopy(step.path, name, boundary, place)) return { kind: "refused" };
  const located = operatorsDirectory(step.path);
  return located.kind === "found" && isPublished(located.directory, place) ? located : { kind: "refused" };
}

/** Whether it came from a registry, rather than being a workspace or a private package of the operator's. */
function isPublished(directory: string, { root }: Place): boolean {
  return installedAround(directory, root) !== undefined && readPackageManifest(directory)?.private !== true;
}

/** A package around the project or the plugin holds the application's source, or other plugins. */
function surrounds(directory: string, { root, folder }: Place): boolean {
  return isWithin(directory, root) || (isWithin(directory, folder) && !installedAround(directory, root));
}

function search(
  name: string,
  holders: string[],
  place: Place,
  mayUse: (directory: string) => boolean,
): Located {
  let outcome: Located = { kind: "missing" };
  if (!isPackageName(name)) return outcome;
  for (const holder of holders) {
    const located = followEntry(
      join(holder, "node_modules", name),
      name,
      strangersFolder(holder, place),
      place,
    );
    if (located.kind === "missing") continue;
    if (located.kind === "found" && !surrounds(located.directory, place) && mayUse(located.directory)) {
      return located;
    }
    outcome = { kind: "refused" };
  }
  return outcome;
}

/** Finds a package that the library in the real folder `from` depends on. `place` holds real paths. */
export function locateDependency(name: string, from: string, place: Place): Located {
  const owner = strangersFolder(from, place);
  // A stranger's package.json may claim any name, so it never reaches the operator's workspace packages. One
  // that came in a plugin's folder, unchosen by the operator, does not reach private ones either.
  const mayUse = (directory: string): boolean => {
    if (owner === undefined || isWithin(owner, directory)) return true;
    if (installedAround(owner, place.root)) return installedAround(directory, place.root) !== undefined;
    return isPublished(directory, place);
  };
  // What an upload brings along reaches nothing of the project's by itself.
  const holders = foldersAbove(from).filter((holder) => isMounted(holder) || !isMounted(from));
  return search(name, holders, place, mayUse);
}

/** Whether a package.json of the operator's, in one of these folders, depends on the package. */
function isWanted(name: string, holders: string[], place: Place): boolean {
  // What Offshoot recorded for a plugin, perhaps one that brought its own copy, is not the operator's word.
  const project = readProject(place.root);
  const isRecorded = Object.hasOwn(readManifest(project).libraries, name);
  const recordedIn = isRecorded ? realPath(dirname(project.paths.libraries)) : undefined;
  return holders
    .filter((holder) => holder !== recordedIn && strangersFolder(holder, place) === undefined)
    .some((holder) => projectDependencyNames(readPackageManifest(holder) ?? {}).includes(name));
}

/**
 * Finds a library that a plugin declares: in the node_modules of its folder and the folders above it, then of
 * `alsoFrom`, then of the project. An entry-point package that was installed cannot reach a workspace package.
 * Throws a `Refusal` if a package.json on the way is broken.
 */
export function locateLibrary(name: string, { root, folder }: Place, alsoFrom: string[] = []): Located {
  const place = { root: realPath(root), folder: realPath(folder) };
  if (installedAround(place.folder, place.root)) return locateDependency(name, place.folder, place);
  const holders = [...foldersAbove(place.folder), ...alsoFrom.map(realPath), ...foldersAbove(place.root)];
  const inProject = holders.filter((holder) => !isWithin(holder, place.root));
  const searched = [...new Set([...inProject, ...foldersAbove(place.root)])];
  // npm and Yarn link every workspace package into node_modules, so being there is no sign of the operator's choice.
  const mayUse = (directory: string): boolean =>
    strangersFolder(directory, place) !== undefined || isWanted(name, searched, place);
  return search(name, searched, place, mayUse);
}

/** Checks a library's folder that a caller found, which may still be a link of the plugin's. */
export function admitLibrary(name: string, directory: string, place: Place): Located {
  const boundary = isWithin(place.folder, directory) ? strangersFolder(directory, place) : undefined;
  const located = followEntry(directory, name, boundary, place);
  return located.kind === "found" && surrounds(located.directory, place) ? { kind: "refused" } : located;
}
