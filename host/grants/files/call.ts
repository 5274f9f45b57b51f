import { constants, type Dirent, type Stats } from "node:fs";
import { type FileHandle, lstat, open, opendir } from "node:fs/promises";
import { join } from "node:path";
import { COST_MS } from "../../../sandbox/wire/costs.ts";
import { formatBytes, overLimit } from "../refusals.ts";
import type { PowerContext } from "../types.ts";
import { systemError } from "./errors.ts";
import type { Guard, Place } from "./guard.ts";
import type { WriteQuota } from "./quota.ts";

/** Beside these two there are only numbers and booleans, which each function checks for itself. */
export type FileOptions = Record<string, unknown> & { dest?: string; bytes?: Uint8Array };

/** One call of the operation `fs`. */
export interface FileCall {
  context: PowerContext;
  guard: Guard;
  quota: WriteQuota;
  path: string;
  options: FileOptions;
}

export interface TreeEntry {
  /** Relative to the folder that is walked, with forward slashes. */
  name: string;
  real: string;
  kind: Dirent;
}

export function statIfPresent(path: string): Promise<Stats | undefined> {
  return lstat(path).catch(() => undefined);
}

export function checkCallSize({ plugin, limits }: PowerContext, bytes: number): void {
  if (bytes <= limits.fileBytes) return;
  const excess = `read or wrote more than ${formatBytes(limits.fileBytes)} of a file in one call.`;
  throw overLimit(plugin, `${excess} Use open() and go through it in parts.`);
}

/** Refuses what is not simply a file. */
export function checkOrdinary(
  { guard }: FileCall,
  power: "read" | "write",
  place: Place,
  stats: Stats,
): void {
  if (stats.isDirectory()) throw systemError("EISDIR", power === "read" ? "read" : "open");
  if (!stats.isFile()) throw guard.refuse(power, place, "it is a pipe, socket or device");
  if (stats.nlink > 1)
    throw guard.refuse(power, place, "it is a hard link, whose other names may be anywhere");
}

/** Opens an ordinary file for the length of `use`. */
export async function withFile<T>(
  call: FileCall,
  { place, flags, mode }: { place: Place; flags: number; mode?: number },
  use: (handle: FileHandle, stats: Stats) => Promise<T>,
): Promise<T> {
  const power = flags & constants.O_WRONLY ? "write" : "read";
  // Before, because merely opening a device can act on it; after, because the application may have swapped the file.
  const before = flags & constants.O_EXCL ? undefined : await statIfPresent(place.real);
  if (before) checkOrdinary(call, power, place, before);
  const handle = await open(place.real, flags | constants.O_NOFOLLOW | constants.O_NONBLOCK, mode);
  try {
    const stats = await handle.stat();
    checkOrdinary(call, power, place, stats);
    return await use(handle, stats);
  } finally {
    await handle.close();
  }
}

/** Visits what a folder holds, parents first, letting the host's other work run. Links are never followed. */
export async function walk(
  { plugin, limits, meter, closed }: PowerContext,
  folder: string,
  shouldEnter: (path: string) => boolean,
  visit: (entry: TreeEntry) => void,
): Promise<void> {
  let count = 0;
  const folders = [{ prefix: "", real: folder }];
  for (const parent of folders) {
    for await (const kind of await opendir(parent.real, { bufferSize: 256 })) {
      meter.spend(COST_MS.treeEntry);
      closed.throwIfAborted();
      const entry = { name: parent.prefix + kind.name, real: join(parent.real, kind.name), kind };
      if (++count > limits.treeEntries) {
        throw overLimit(
          plugin,
          `listed, moved or removed more than ${limits.treeEntries} entries in one call.`,
        );
      }
      visit(entry);
      if (kind.isDirectory() && shouldEnter(entry.real))
        folders.push({ prefix: `${entry.name}/`, real: entry.real });
    }
  }
}
