import { basename, join } from "node:path";
import { decodeSource, hashSource, readBytes } from "./inputs.ts";
import { LIMITS } from "./limits.ts";
import { confine, realPath } from "./paths.ts";
import { admitLibrary, locateDependency, type Place } from "./resolve/locate.ts";
import {
  dependencyNames,
  normalisedManifest,
  parseManifest,
  readPackageManifest,
  resolutionHash,
  versionOf,
} from "./resolve/manifest.ts";
import type { BundleRequest } from "./types.ts";

export interface ChangedInput {
  /** A key of `Bundle.inputs`. */
  id: string;
  /** A library that is now at another version has all its files `missing`. */
  change: "changed" | "missing";
}

type PinnedPlugin = Pick<BundleRequest, "root" | "folder" | "libraries">;

const LIBRARY_ID = /^((?:@[^/]+\/)?[^/@]+)@[^/]+\//;

/** `name@version/` → folder, for the declared libraries and those of their dependencies that are `wanted`. */
function libraryFolders(
  libraries: Record<string, string>,
  place: Place,
  wanted: Set<string>,
): Map<string, string> {
  const folders = new Map<string, string>();
  const queue = Object.entries(libraries).map(([name, folder]) => ({
    name,
    find: () => admitLibrary(name, folder, place),
  }));
  for (const { name, find } of queue) {
    try {
      const located = find();
      if (located.kind !== "found" || queue.length > LIMITS.imports) continue;
      const manifest = readPackageManifest(located.directory) ?? {};
      const prefix = `${name}@${versionOf(manifest)}/`;
      if (folders.has(prefix)) continue;
      folders.set(prefix, located.directory);
      for (const dependency of dependencyNames(manifest).filter((other) => wanted.has(other))) {
        queue.push({ name: dependency, find: () => locateDependency(dependency, located.directory, place) });
      }
    } catch {
      // A library whose package.json is broken has no version, and so its pinned files are missing.
    }
  }
  return folders;
}

/** A pin does not say how its file was read: as text, as bytes, or as a package.json that steered resolution. */
function hashesOf(path: string): (string | undefined)[] {
  const bytes = readBytes(path);
  const text = decodeSource(bytes);
  const manifest = basename(path) === "package.json" ? parseManifest(text) : undefined;
  if (manifest)
    return [resolutionHash(manifest), hashSource(normalisedManifest(manifest)), hashSource(bytes)];
  return [hashSource(text), hashSource(bytes)];
}

function compare(folder: string, path: string, hash: string): ChangedInput["change"] | undefined {
  const found = confine(folder, join(folder, path));
  if (found.kind !== "file") return "missing";
  try {
    return hashesOf(found.path).includes(hash) ? undefined : "changed";
  } catch {
    return "changed";
  }
}

/** Hashes the pinned inputs again, without esbuild, and lists those that differ. */
export function changedInputs(
  { root, folder, libraries }: PinnedPlugin,
  pins: Record<string, string>,
): ChangedInput[] {
  const place = { root: realPath(root), folder: realPath(folder) };
  const wanted = new Set(Object.keys(pins).flatMap((id) => LIBRARY_ID.exec(id)?.[1] ?? []));
  const folders = libraryFolders(libraries, place, wanted);
  return Object.entries(pins).flatMap(([id, hash]) => {
    const prefix = LIBRARY_ID.exec(id)?.[0] ?? "";
    const library = folders.get(prefix);
    const change = library
      ? compare(library, id.slice(prefix.length), hash)
      : compare(place.folder, id, hash);
    return change ? [{ id, change }] : [];
  });
}
