import { dirname } from "node:path";
import semver from "semver";
import { realPath } from "../../pipeline/bundle/paths.ts";
import { type Located, locateLibrary } from "../../pipeline/bundle/resolve/locate.ts";
import { readPackageManifest } from "../../pipeline/bundle/resolve/manifest.ts";
import { parseSpec } from "../../pipeline/review/specs.ts";
import { isWithin, projectPath } from "../../project/paths.ts";
import type { Project } from "../../project/project.ts";

export interface UnmetLibrary {
  name: string;
  range: string;
  /** Its place in the list of specs. */
  index: number;
  /** There is a copy that plugins may not use. Fetching would bring a public package of the same name. */
  refused: boolean;
  /** The copy that was found instead. `directory` is relative to the project; `own` means inside the plugin. */
  installed?: { version: string; directory: string; own: boolean };
}

export interface LocatedLibraries {
  /** Package name → its real folder. */
  found: Record<string, string>;
  unmet: UnmetLibrary[];
}

/** No range at all takes a prerelease too. */
export function accepts(range: string, version: string): boolean {
  return semver.satisfies(version, range, { includePrerelease: range === "*" });
}

function versionIn(directory: string): string {
  try {
    return semver.valid(String(readPackageManifest(directory)?.version)) ?? "no valid version";
  } catch {
    return "a broken package.json";
  }
}

function nearestCopy({ root }: Project, folder: string, name: string, alsoFrom: string[]): Located {
  try {
    return locateLibrary(name, { root, folder }, alsoFrom);
  } catch {
    return { kind: "refused" };
  }
}

/**
 * Finds the libraries of the plugin in `folder`: in its own node_modules, the plugins folder's, then the
 * project's. As in Node, the nearest copy is the one that counts, unless `skipOtherVersions` is set.
 */
export function locateLibraries(
  project: Project,
  folder: string,
  specs: readonly string[],
  { skipOtherVersions = false } = {},
): LocatedLibraries {
  const found = new Map<string, string>();
  const unmet: UnmetLibrary[] = [];
  for (const [index, { name, range }] of specs.map(parseSpec).entries()) {
    const located = nearestCopy(project, folder, name, [
      project.paths.plugins,
      dirname(project.paths.libraries),
    ]);
    const searches = skipOtherVersions ? [located, nearestCopy(project, project.root, name, [])] : [located];
    const copies = searches.map((search) => (search.kind === "found" ? search.directory : undefined));
    const [nearest] = copies;
    const match = copies.find((copy) => copy && accepts(range, versionIn(copy)));
    const installed = nearest && {
      version: versionIn(nearest),
      directory: projectPath(project.root, nearest),
      own: isWithin(realPath(folder), nearest),
    };
    if (match) found.set(name, match);
    else
      unmet.push({
        name,
        range,
        index,
        refused: located.kind === "refused",
        ...(installed && { installed }),
      });
  }
  return { found: Object.fromEntries(found), unmet };
}
