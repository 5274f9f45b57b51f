import { basename, dirname, join } from "node:path";
import { sha256 } from "../../project/records.ts";
import { decodeSource, readSourceBytes } from "./inputs.ts";
import { confine, realPath } from "./paths.ts";
import { Libraries, type LibraryRequest } from "./resolve/libraries.ts";
import { normalisedManifest, parseManifest, resolutionHash } from "./resolve/manifest.ts";

export interface ChangedInput {
  /** A key of `Bundle.inputs`. */
  id: string;
  /** A library that is now at another version has all its files `missing`. */
  change: "changed" | "missing";
}

const LIBRARY_PREFIX = /^(?:@[^/]+\/)?[^/@]+@[^/]+\//;

/** A pin does not say how its file was read: as text, as bytes, or as a package.json that steered resolution. */
function hashesOf(path: string): (string | undefined)[] {
  const bytes = readSourceBytes(path);
  const text = decodeSource(bytes);
  const manifest = basename(path) === "package.json" ? parseManifest(text) : undefined;
  if (manifest) return [resolutionHash(manifest), sha256(normalisedManifest(manifest)), sha256(bytes)];
  return [sha256(text), sha256(bytes)];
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

/** Where the file with this id is, if it is no library's: in the plugin's folder, or under `shared_modules`. */
export function pathOfInput(root: string, folder: string, id: string): string {
  return join(id.startsWith("/") ? root : folder, id);
}

/** Hashes the pinned inputs again, without esbuild, and lists those that differ. */
export function changedInputs(request: LibraryRequest, pins: Record<string, string>): ChangedInput[] {
  const libraries = new Libraries(request);
  const folders = new Map(
    libraries
      .all()
      .reverse()
      .map(({ prefix, directory }) => [prefix, directory]),
  );
  return Object.entries(pins).flatMap(([id, hash]) => {
    const prefix = LIBRARY_PREFIX.exec(id)?.[0] ?? "";
    const library = folders.get(prefix);
    const shared = id.startsWith("/") && realPath(join(libraries.place.root, id));
    const [folder, path] = shared
      ? [dirname(shared), basename(shared)]
      : [library ?? libraries.place.folder, library ? id.slice(prefix.length) : id];
    const change = compare(folder, path, hash);
    return change ? [{ id, change }] : [];
  });
}
