// The only place where the pipeline looks at a plugin's files, so that an upload can be built from memory.
import { closeSync, constants, fstatSync, lstatSync, openSync, readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { isWithin } from "../../project/paths.ts";

export interface Entry {
  kind: "file" | "directory" | "link" | "special";
  size: number;
}

/** An absolute path → a file's bytes, or the names in a folder. */
const mounted = new Map<string, Uint8Array | Set<string>>();
let mountPoint: string | undefined;

/** Makes `folder` hold these files and nothing else, in place of the last mount. The paths must have been checked. */
export function mount(folder: string, files: ReadonlyMap<string, Uint8Array>): void {
  mountPoint = folder;
  mounted.clear();
  mounted.set(folder, new Set());
  for (const [path, bytes] of files) {
    let child = join(folder, path);
    mounted.set(child, bytes);
    for (; child !== folder && isWithin(folder, child); child = dirname(child)) {
      const names = mounted.get(dirname(child));
      const name = child.slice(dirname(child).length + 1);
      mounted.set(dirname(child), (names instanceof Set ? names : new Set<string>()).add(name));
    }
  }
}

export function unmount(): void {
  mountPoint = undefined;
  mounted.clear();
}

export function isMounted(path: string): boolean {
  return mountPoint !== undefined && isWithin(mountPoint, path);
}

/** What is at a path. A link at its end is not followed. */
export function inspect(path: string): Entry | undefined {
  if (isMounted(path)) {
    const found = mounted.get(path);
    return (
      found && (found instanceof Set ? { kind: "directory", size: 0 } : { kind: "file", size: found.length })
    );
  }
  try {
    const stats = lstatSync(path, { throwIfNoEntry: false });
    if (!stats) return undefined;
    const other = stats.isSymbolicLink() ? "link" : "special";
    return { kind: stats.isFile() ? "file" : stats.isDirectory() ? "directory" : other, size: stats.size };
  } catch {
    return undefined;
  }
}

/** The names in a folder, sorted. */
export function listFolder(path: string): string[] {
  const names = isMounted(path) ? mounted.get(path) : readdirSync(path);
  return names instanceof Set || Array.isArray(names) ? [...names].sort() : [];
}

/** A regular file's bytes, or why they were not read. A pipe or a device is not waited on. */
export function readFile(path: string, maxBytes: number): Buffer | "special" | "too large" {
  if (isMounted(path)) {
    const bytes = mounted.get(path);
    if (!(bytes instanceof Uint8Array)) return "special";
    return bytes.length > maxBytes ? "too large" : Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
  }
  const descriptor = openSync(path, constants.O_RDONLY | constants.O_NONBLOCK);
  try {
    const stats = fstatSync(descriptor);
    if (!stats.isFile()) return "special";
    return stats.size > maxBytes ? "too large" : readFileSync(descriptor);
  } finally {
    closeSync(descriptor);
  }
}
