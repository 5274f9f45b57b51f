import { existsSync } from "node:fs";
import { isDeepStrictEqual } from "node:util";
import semver from "semver";
import { installedAround } from "../../pipeline/bundle/resolve/locate.ts";
import { librarySpecProblem, parseSpec, type Spec } from "../../pipeline/review/specs.ts";
import type { ManifestEntry } from "../../project/manifest.ts";
import { isWithin } from "../../project/paths.ts";
import type { Project } from "../../project/project.ts";
import { isRecord } from "../../project/records.ts";
import { locatePinnedLibraries, pinDifferences } from "../installed/differences.ts";
import { readLock, type Wanted, writeLock } from "../registry/lock.ts";
import { NPM } from "../registry/managers.ts";
import type { Scratch } from "../registry/scratch.ts";
import { fetchedNames, fetchTree, placeTree, type Tree } from "../registry/trees.ts";
import { pluginFolder } from "../sources/folder-names.ts";
import { accepts, locateLibraries } from "../sources/libraries.ts";
import { canFetch } from "./fetch.ts";
import { scratchOf } from "./scratch.ts";
import type { Transaction } from "./transaction.ts";

/** Pins do not say which of two versions in a range was the plugin's own, so up to this many choices are tried. */
const MAX_CHOICES = 4;

type Ranges = Wanted["dependencies"];

/** The pinned versions of a package that are in a range, newest first. */
function pinnedVersions({ bundled = [] }: ManifestEntry, { name, range }: Spec): string[] {
  const pins = bundled.map(parseSpec).filter((pin) => pin.name === name && accepts(range, pin.range));
  return semver.rsort(pins.map((pin) => pin.range));
}

/** The declared libraries that a fetch could bring: those that are not in place, and all. */
function fetchable(project: Project, name: string, entry: ManifestEntry): { lacking: Spec[]; all: Spec[] } {
  const folder = pluginFolder(project, name);
  const specs = (entry.libraries ?? []).filter((spec) => !librarySpecProblem(spec));
  const pinned = locatePinnedLibraries(project, name, entry);
  const declared = locateLibraries(project, folder, specs, { skipOtherVersions: true });
  const fetched = fetchedNames(folder);
  const unmet = [...pinned.unmet, ...declared.unmet].filter((library) => canFetch(folder, library));
  const lacking = new Set(unmet.map((library) => library.name));
  const isFromRegistry = ([library, directory]: [string, string]): boolean =>
    isWithin(folder, directory) ? fetched.includes(library) : !!installedAround(directory, project.root);
  const found = Object.entries(declared.found).filter(isFromRegistry);
  const all = specs
    .map(parseSpec)
    .filter((spec) => lacking.has(spec.name) || found.some(([is]) => is === spec.name));
  return { lacking: all.filter((spec) => lacking.has(spec.name)), all };
}

function isInPlace(project: Project, name: string, entry: ManifestEntry): boolean {
  if (pinDifferences(project, name, entry).some(({ library }) => library)) return false;
  return fetchable(project, name, entry).lacking.length === 0;
}

/** The ways to give each library a pinned version. One that was never bundled keeps its range. */
function choices(entry: ManifestEntry, libraries: Spec[]): Ranges[] {
  return libraries.reduce<Ranges[]>(
    (chosen, library) => {
      const pinned = pinnedVersions(entry, library);
      const versions = pinned.length > 0 ? pinned : [library.range];
      const extended = chosen.flatMap((others) => versions.map((at) => ({ ...others, [library.name]: at })));
      return extended.slice(0, MAX_CHOICES);
    },
    [{}],
  );
}

/**
 * What holds the dependencies of the pinned packages in a tree to their own pins. A pin has the name that was
 * imported, and only the dependent's package.json tells whether that is an alias of another package.
 */
function overridesFor(entry: ManifestEntry, { packages }: Tree): [string, string][] {
  return packages
    .filter(({ id }) => entry.bundled?.includes(id))
    .flatMap(({ manifest }) => [
      manifest.peerDependencies,
      manifest.dependencies,
      manifest.optionalDependencies,
    ])
    .flatMap((section) => (isRecord(section) ? Object.entries(section) : []))
    .flatMap(([name, spec]) => {
      const alias = /^npm:(.+)/.exec(String(spec))?.[1];
      const target = alias ? parseSpec(alias) : { name, range: String(spec) };
      return pinnedVersions(entry, { name, range: target.range }).map((version): [string, string] => [
        `${name}@${version}`,
        alias ? `npm:${target.name}@${version}` : version,
      ]);
    });
}

/** Has npm fetch a tree of the pinned versions. Each round reaches at least one level further down. */
async function fetchPinned(
  scratch: Scratch,
  name: string,
  entry: ManifestEntry,
  dependencies: Ranges,
): Promise<Tree> {
  // Of two pins in a range, npm takes the first. As when it resolves, that is the plugin's own, or else the newest.
  const byPreference = ([a]: [string, string], [b]: [string, string]): number => {
    const [first, second] = [parseSpec(a), parseSpec(b)];
    const isOwn = (pin: Spec): number => Number(dependencies[pin.name] === pin.range);
    return isOwn(second) - isOwn(first) || semver.rcompare(first.range, second.range);
  };
  for (let overrides: Ranges = {}; ; ) {
    const wanted = { dependencies, overrides };
    const tree = await fetchTree(scratch, name, { manager: NPM, wanted });
    const known = Object.entries(overrides);
    const more = overridesFor(entry, tree).filter(([key]) => !Object.hasOwn(overrides, key));
    if (more.length === 0) return tree;
    overrides = Object.fromEntries([...known, ...more].sort(byPreference));
  }
}

/** For a plugin with no lock, or one that no longer gives what is pinned. The tree that does becomes its lock. */
async function restoreFromPins(transaction: Transaction, name: string, entry: ManifestEntry): Promise<void> {
  const { project } = transaction;
  const scratch = scratchOf(transaction);
  const folder = pluginFolder(project, name);
  const { lacking, all } = fetchable(project, name, entry);
  const fetched = fetchedNames(folder);
  const least = all.filter((spec) => lacking.includes(spec) || fetched.includes(spec.name));
  // A library that the project provides is fetched only if one of its own dependencies has moved.
  for (const libraries of isDeepStrictEqual(least, all) ? [all] : [least, all]) {
    for (const dependencies of libraries.length > 0 ? choices(entry, libraries) : []) {
      const tree = await fetchPinned(scratch, name, entry, dependencies);
      const undo = await placeTree(scratch, folder, tree);
      if (isInPlace(project, name, entry)) return writeLock(transaction, name, tree.lock);
      undo();
    }
  }
}

/** Fetches the libraries that a plugin's pins name, unless they are in place. What it cannot mend is left as it was. */
export async function restoreLibraries(
  transaction: Transaction,
  name: string,
  entry: ManifestEntry,
): Promise<void> {
  const { project } = transaction;
  const folder = pluginFolder(project, name);
  if (!existsSync(folder) || isInPlace(project, name, entry)) return;
  const lock = readLock(project, name);
  if (lock) {
    const scratch = scratchOf(transaction);
    await placeTree(scratch, folder, await fetchTree(scratch, name, { ...lock, frozen: true }));
    if (isInPlace(project, name, entry)) return;
  }
  await restoreFromPins(transaction, name, entry);
}
