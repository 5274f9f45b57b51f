import { statSync } from "node:fs";
import { join } from "node:path";
import type { Built } from "../../../pipeline/source.ts";
import type { ManifestEntry } from "../../../project/manifest.ts";
import { BundleCache } from "../../installed/cache.ts";
import type { Transaction } from "../transaction.ts";

/** A host that was opened before an upgrade reads its own version's bundle at first use, however late that is. */
const SUPERSEDED_KEPT = 10;

/** Adds a bundle to the draft. Returns false for code that the entry would not accept from the cache. */
export function cacheBundle(
  { project, draft }: Transaction,
  name: string,
  entry: ManifestEntry,
  built: Built,
): boolean {
  const files = new BundleCache(project).filesFor(name, entry, built);
  for (const [file, content] of files) draft.write(file, Buffer.from(content));
  return files.length > 0;
}

/** Removes these plugins' bundles, except the current one and the newest of its predecessors, if it is installed. */
export function pruneBundles({ project, manifest, draft }: Transaction, names: string[]): void {
  const cache = new BundleCache(project);
  const fileNames = cache.fileNames();
  const age = (file: string): number => -(statSync(file, { throwIfNoEntry: false })?.mtimeMs ?? 0);
  for (const name of names) {
    const entry = manifest.plugins.get(name);
    const superseded = fileNames
      .filter((file) => file.startsWith(`${name}.`) && /^[^.]+\.js$/.test(file.slice(name.length + 1)))
      .map((file) => join(cache.folder, file))
      .filter((file) => !entry || file !== cache.codeFile(name, entry))
      .sort((a, b) => age(a) - age(b));
    for (const file of superseded.slice(entry ? SUPERSEDED_KEPT : 0)) {
      for (const suffix of ["", ".map", ".sha256"]) draft.write(file + suffix, undefined);
    }
  }
}
