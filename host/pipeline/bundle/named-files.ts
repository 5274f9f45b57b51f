// Chooses the files that a library's module may read at run time. It goes by the names in the module's text, which
// is a guess. What may be bundled at all is decided by `Package.inspect`, as for an import.
import { basename, dirname, join, sep } from "node:path";
import type { BundleLimits } from "../../../sandbox/wire/limits.ts";
import { inspect, listFolder } from "./disk.ts";
import type { Module } from "./modules.ts";
import type { Pacer } from "./pacer.ts";
import type { Package } from "./resolve/package.ts";
import type { ResolvedFile } from "./resolve/resolver.ts";
import { Refusal } from "./rules.ts";

/** A part of a path in a string. The second group is there if a file's whole name follows it. */
const SEGMENT = /(?<=["'`/])([\w@+-][\w@.+-]{0,200})(?=["'`/$])(?=(\/[\w@.+/-]{1,200}\.\w{1,9}["'`])?)/g;
/** Code is bundled by importing it. It is read as a file only where a path to it is built. */
export const CODE: RegExp = /\.(?:[cm]?[jt]sx?|map)$/;
const NATIVE = /\.(?:node|exe|dll|so|dylib)$/;
/** How far from `__dirname` and the like a name counts as part of the same path. */
const NEAR = { before: 100, after: 200 };
/** Of one package. What lies beyond is not found. */
const MAX_LISTED = 20_000;
const MAX_DEPTH = 12;

interface Entry {
  path: string;
  size: number;
  depth: number;
  /** For a folder: what it holds, and whether that is all. */
  entries?: Entry[];
  isWhole?: boolean;
}

export interface Choice {
  files: ResolvedFile[];
  /** The folders of which every file is chosen. */
  wholeFolders: string[];
  /** What was named, and is past the limits. */
  leftOut: string[];
}

/** Name → the files and folders of a package that have it. Links, dotfiles and other packages are passed over. */
async function list(owner: Package, countEntry: () => Promise<void>): Promise<Map<string, Entry[]>> {
  const byName = new Map<string, Entry[]>();
  const folders: Entry[] = [{ path: owner.directory, size: 0, depth: 0 }];
  let count = 0;
  for (const folder of folders) {
    const names = count < MAX_LISTED && folder.depth < MAX_DEPTH ? listFolder(folder.path) : undefined;
    Object.assign(folder, { entries: [], isWhole: names !== undefined });
    for (const name of names ?? []) {
      if (name.startsWith(".")) continue;
      await countEntry();
      const path = join(folder.path, name);
      const found = ++count > MAX_LISTED || name === "node_modules" ? undefined : inspect(path);
      if (
        (found?.kind !== "file" && found?.kind !== "directory") ||
        owner.inspect(path).kind !== found.kind
      ) {
        folder.isWhole = false;
        if (count > MAX_LISTED) break;
        continue;
      }
      const entry: Entry = { path, size: found.size, depth: folder.depth + 1 };
      if (found.kind === "directory") folders.push(entry);
      folder.entries?.push(entry);
      if (!byName.get(name)?.push(entry)) byName.set(name, [entry]);
    }
  }
  return byName;
}

/** A folder's data files at any depth, and the folders that hold nothing else. */
function contentsOf(folder: Entry): { files: Entry[]; whole: string[]; isWhole: boolean } {
  const entries = folder.entries ?? [];
  const below = entries.filter((entry) => entry.entries).map(contentsOf);
  const files = entries.filter(({ entries, path }) => !entries && !CODE.test(path) && !NATIVE.test(path));
  const isWhole =
    folder.isWhole === true &&
    files.length + below.length === entries.length &&
    below.every((one) => one.isWhole);
  return {
    files: [...files, ...below.flatMap((one) => one.files)],
    whole: [...(isWhole ? [folder.path] : []), ...below.flatMap((one) => one.whole)],
    isWhole,
  };
}

/** How many leading parts two paths share. */
function closeness(a: string, b: string): number {
  const others = b.split(sep);
  const index = a.split(sep).findIndex((part, at) => part !== others[at]);
  return index < 0 ? others.length : index;
}

export class NamedFiles {
  readonly #listings = new Map<Package, Map<string, Entry[]>>();
  readonly #limits: BundleLimits;
  readonly #pacer: Pacer;
  #listed = 0;

  constructor(limits: BundleLimits, pacer: Pacer) {
    this.#limits = limits;
    this.#pacer = pacer;
  }

  async choose(module: Module): Promise<Choice> {
    const choice: Choice = { files: [], wholeFolders: [], leftOut: [] };
    const chosen = new Set<Entry>();
    let bytes = 0;
    for (const entry of await this.#named(module)) {
      await this.#pacer.pause();
      const { files, whole } = entry.entries ? contentsOf(entry) : { files: [entry], whole: [] };
      const added = files.filter((file) => !chosen.has(file));
      const size = added.reduce((sum, file) => sum + file.size, 0);
      if (
        chosen.size + added.length + choice.wholeFolders.length + whole.length > this.#limits.libraryFiles ||
        bytes + size > this.#limits.libraryFileBytes
      ) {
        choice.leftOut.push(entry.path);
        continue;
      }
      bytes += size;
      for (const file of added) chosen.add(file);
      choice.wholeFolders.push(...whole);
    }
    choice.files = [...chosen].map(({ path }) => ({ kind: "file", owner: module.owner, path }));
    return choice;
  }

  #countEntry(): Promise<void> {
    const { listedEntries } = this.#limits;
    if (++this.#listed <= listedEntries) return this.#pacer.pause();
    throw new Refusal(
      "limit/file-count",
      `The libraries that use their own paths hold over ${listedEntries} files. Import less.`,
    );
  }

  /** The likeliest come first, since the limits may leave the others out. */
  async #named({ owner, path, source, scan }: Module): Promise<Entry[]> {
    const { locations = [], sites = new Map() } = scan ?? {};
    if (locations.length === 0) return [];
    const byName = this.#listings.get(owner) ?? (await list(owner, () => this.#countEntry()));
    this.#listings.set(owner, byName);
    const imported = new Set([...sites.keys()].map((specifier) => basename(specifier)));
    const [near, far] = [new Set<string>(), new Set<string>()];
    let next = 0;
    for (const { 1: name = "", 2: rest, index } of (source.contents as string).matchAll(SEGMENT)) {
      await this.#pacer.pause();
      while ((locations[next] ?? index) + NEAR.after < index) next++;
      const isNear = (locations[next] ?? Number.POSITIVE_INFINITY) - NEAR.before <= index;
      if (rest !== undefined || !byName.has(name) || NATIVE.test(name)) continue;
      if (isNear && !(imported.has(name) && CODE.test(name))) near.add(name);
      else if (!imported.has(name) && !CODE.test(name) && name.includes(".")) far.add(name);
    }
    const entriesOf = (names: Set<string>): Entry[] =>
      [...names]
        .flatMap((name) => byName.get(name) ?? [])
        .map((entry) => ({ entry, shared: closeness(dirname(path), entry.path) }))
        .sort((a, b) => b.shared - a.shared)
        .map(({ entry }) => entry);
    return [...entriesOf(near), ...entriesOf(far).filter(({ entries }) => !entries)].filter(
      (entry) => entry.path !== path,
    );
  }
}
