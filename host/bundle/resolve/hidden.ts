import { join, relative, resolve, sep } from "node:path";
import { contains, realPath } from "../paths.ts";
import type { BundleRequest } from "../types.ts";

const PROJECT_FILES = ["offshoot.yml", "offshoot.manifest.json", "plugins", "config/config.plugins.yml"];

/**
 * What the plugin may not bundle although it lies in its folder. `root` and `folder` are real paths. Names are
 * compared in lower case, as some file systems do.
 */
export async function hiddenFromPlugin(
  request: BundleRequest,
  root: string,
  folder: string,
): Promise<((path: string) => boolean) | undefined> {
  if (request.entriesOnly) {
    const entries = request.entries.map((entry) => resolve(folder, entry));
    return (path) => !entries.includes(path);
  }
  if (!contains(folder, root)) return undefined;
  const places = PROJECT_FILES.map((path) => join(root, path))
    .flatMap((path) => [path, realPath(path)])
    .map((path) => path.toLowerCase());
  return (path) => {
    const segments = relative(folder, path).toLowerCase().split(sep);
    if (segments.some((segment) => segment.startsWith(".") || segment === "node_modules")) return true;
    return places.some((place) => contains(place, path.toLowerCase()));
  };
}
