import { relative, resolve, sep } from "node:path";
import { isWithin } from "../../../project/paths.ts";
import { readProject } from "../../../project/project.ts";
import { realPath } from "../paths.ts";
import type { BundleRequest } from "../types.ts";
import { installedAround } from "./locate.ts";

type IsHidden = (path: string) => boolean;

/** Dotfiles, where a working folder keeps its secrets and its history, and installed packages. */
function isPrivate(folder: string, path: string): boolean {
  const segments = relative(folder, path).toLowerCase().split(sep);
  return segments.some((segment) => segment.startsWith(".") || segment === "node_modules");
}

/** A workspace package is the operator's working folder, and holds more than it would publish. */
export function hiddenInLibrary(directory: string, root: string): IsHidden | undefined {
  return installedAround(directory, root) ? undefined : (path) => isPrivate(directory, path);
}

/**
 * What the plugin may not bundle although it lies in its folder. `root` and `folder` are real paths. Names are
 * compared in lower case, as some file systems do.
 */
export function hiddenFromPlugin(request: BundleRequest, root: string, folder: string): IsHidden | undefined {
  if (request.entriesOnly) {
    const entries = request.entries.map((entry) => resolve(folder, entry));
    return (path) => !entries.includes(path);
  }
  if (!isWithin(folder, root)) return undefined;
  const places = Object.values(readProject(root).paths)
    .flatMap((path) => [path, realPath(path)])
    .map((path) => path.toLowerCase());
  return (path) => isPrivate(folder, path) || places.some((place) => isWithin(place, path.toLowerCase()));
}
