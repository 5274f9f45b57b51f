import { constants, type Dirent, type Stats } from "node:fs";
import { join } from "node:path";
import { COST_MS } from "../../../sandbox/wire/costs.ts";
import { recover, type Steps } from "../../../sandbox/wire/steps.ts";
import { formatBytes, overLimit } from "../refusals.ts";
import type { PowerContext } from "../types.ts";
import { systemError } from "./errors.ts";
import type { Guard, Place } from "./guard.ts";
import type { WriteQuota } from "./quota.ts";
import * as system from "./system.ts";

/** Beside these two there are only numbers and booleans, which each function checks for itself. */
export type FileOptions = Record<string, unknown> & { dest?: string; bytes?: Uint8Array };

/** One call of the operation `fs`. */
export interface FileCall {
  context: PowerContext;
  guard: Guard;
  quota: WriteQuota;
  path: string;
  options: FileOptions;
  /** Says that the call is about to change this real path, or what is below it. */
  hold(real: string): void;
}

export interface TreeEntry {
  /** Relative to the folder that is walked, with forward slashes. */
  name: string;
  real: string;
  kind: Dirent;
}

export function statIfPresent(path: string): Steps<Stats | undefined> {
  return recover(system.lstat(path));
}

/** A place that the call may create, replace or remove, and is about to. */
export function* changeable(call: FileCall, path: string, follow: boolean): Steps<Place> {
  const place = yield* call.guard.writable(path, follow);
  call.hold(place.real);
  return place;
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
export function* withFile<T>(
  call: FileCall,
  { place, flags, mode }: { place: Place; flags: number; mode?: number },
  use: (fd: number, stats: Stats) => Steps<T>,
): Steps<T> {
  const power = flags & constants.O_WRONLY ? "write" : "read";
  // Before, because merely opening a device can act on it; after, because the application may have swapped the file.
  const before = flags & constants.O_EXCL ? undefined : yield* statIfPresent(place.real);
  if (before) checkOrdinary(call, power, place, before);
  const fd = yield* system.open(place.real, flags | constants.O_NOFOLLOW | constants.O_NONBLOCK, mode);
  try {
    const stats = yield* system.fstat(fd);
    checkOrdinary(call, power, place, stats);
    return yield* use(fd, stats);
  } finally {
    yield* system.close(fd);
  }
}

/** Visits what a folder holds, parents first. Links are never followed. */
export function* walk(
  { plugin, limits, meter, closed }: PowerContext,
  folder: string,
  shouldEnter: (path: string) => boolean,
  visit: (entry: TreeEntry) => void,
): Steps {
  let count = 0;
  const folders = [{ prefix: "", real: folder }];
  for (const parent of folders) {
    const opened = yield* system.opendir(parent.real, { bufferSize: 256 });
    try {
      for (let kind = yield* system.nextEntry(opened); kind; kind = yield* system.nextEntry(opened)) {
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
    } finally {
      opened.closeSync();
    }
  }
}
