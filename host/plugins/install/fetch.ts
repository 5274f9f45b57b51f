import { parseSpec } from "../../pipeline/review/specs.ts";
import { stopIfRefused } from "../../pipeline/source.ts";
import { own, sortedByKey } from "../../project/records.ts";
import { type Lock, readLock } from "../registry/lock.ts";
import { managerOf } from "../registry/managers.ts";
import type { Scratch } from "../registry/scratch.ts";
import { fetchedNames, fetchTree, placeTree } from "../registry/trees.ts";
import { declaredLibraries, type FolderSource, findLibraries } from "../sources/folder.ts";
import type { UnmetLibrary } from "../sources/libraries.ts";

import { LibrariesFile } from "./steps/libraries-file.ts";
import type { Plan } from "./transaction.ts";

/** A fetch cannot mend a copy that came with the plugin, and must not bring a public namesake of a private package. */
export function canFetch(folder: string, { name, installed, refused }: UnmetLibrary): boolean {
  return !refused && (!installed?.own || fetchedNames(folder).includes(name));
}

/**
 * Fetches the libraries that a plugin lacks, and those that were fetched for it before, at their locked versions
 * where those are still in range. Returns its new lock, unless there was nothing to fetch.
 */
export async function fetchLibraries(
  plan: Plan,
  scratch: Scratch,
  source: FolderSource,
): Promise<Lock | undefined> {
  const { project } = scratch;
  const { name: plugin, folder } = source;
  if (declaredLibraries(source).length === 0) return undefined;
  const file = new LibrariesFile(plan);
  const declared = declaredLibraries(source)
    .map(parseSpec)
    .flatMap(({ name, range }) => {
      const allowed = file.allowedRange({ name, range });
      return allowed ? { name, range: allowed } : [];
    });
  const earlier = readLock(project, plugin);
  const manager = managerOf(project);
  const lockfile = earlier?.manager === manager ? earlier.lockfile : undefined;
  const names = new Set(fetchedNames(folder));
  let lock: Lock | undefined;
  // A fetched dependency may hide a copy that the plugin had from the project, which then has to be fetched too.
  for (;;) {
    for (const unmet of source.unmetLibraries) if (canFetch(folder, unmet)) names.add(unmet.name);
    const wanted = declared.filter((library) => names.has(library.name));
    if (wanted.every((library) => own(lock?.wanted.dependencies ?? {}, library.name))) return lock;
    stopIfRefused([source]);
    const dependencies = sortedByKey(wanted.map((library) => [library.name, library.range]));
    const tree = await fetchTree(scratch, plugin, { manager, wanted: { dependencies }, lockfile });
    await placeTree(scratch, folder, tree);
    Object.assign(source, findLibraries(project, source));
    lock = tree.lock;
  }
}
