import * as fs from "node:fs/promises";
import { dirname, posix } from "node:path";
import { asCount, asString } from "../arguments.ts";
import { type FileCall, statIfPresent, type TreeEntry, walk } from "./call.ts";
import { systemError } from "./errors.ts";
import type { Place } from "./guard.ts";

/** Everything below `place`, once it is known that none of it is protected. */
async function changeableTree(
  { context, guard }: FileCall,
  place: Place,
  check?: (entry: TreeEntry) => void,
): Promise<TreeEntry[]> {
  const entries: TreeEntry[] = [];
  await walk(
    context,
    place.real,
    () => true,
    (entry) => {
      if (guard.protection.isReadOnly(entry.real))
        throw guard.refuse("write", place, "it holds a protected path");
      check?.(entry);
      entries.push(entry);
    },
  );
  return entries;
}

async function makeFolder({ context, quota, options }: FileCall, { real }: Place): Promise<void> {
  const mode = (asCount(options.mode ?? 0o777, "mode") & 0o777) | 0o700;
  if (await statIfPresent(real)) throw systemError("EEXIST", "mkdir");
  await quota.charge(context, real, 0);
  await fs.mkdir(real, mode);
}

/** Gives the first folder that it made. The missing parents of a granted folder are made too, or it never could be. */
async function makeFolders(call: FileCall, place: Place): Promise<string | undefined> {
  const existing = await statIfPresent(place.real);
  if (existing?.isDirectory()) return undefined;
  const parent = { name: posix.dirname(place.name), real: dirname(place.real) };
  const isParentMissing = !existing && !(await statIfPresent(parent.real));
  const first = isParentMissing ? await makeFolders(call, parent) : undefined;
  await makeFolder(call, place);
  return first ?? `/${place.name}`;
}

export async function mkdir(call: FileCall): Promise<string | undefined> {
  const recursive = call.options.recursive === true;
  const place = await call.guard.creatableFolder(call.path, recursive);
  if (recursive) return makeFolders(call, place);
  await makeFolder(call, place);
  return undefined;
}

export async function unlink({ guard, quota, path }: FileCall): Promise<void> {
  const { real } = await guard.writable(path, false);
  await fs.unlink(real);
  quota.release(real);
}

export async function rmdir({ guard, quota, path }: FileCall): Promise<void> {
  const { real } = await guard.writable(path, false);
  await fs.rmdir(real);
  quota.release(real);
}

export async function rm(call: FileCall): Promise<void> {
  const { context, guard, quota, options } = call;
  const place = await guard.writable(call.path, false);
  const stats = await fs.lstat(place.real).catch((error: NodeJS.ErrnoException) => {
    if (error.code !== "ENOENT" || options.force !== true) throw error;
  });
  if (!stats) return;
  if (stats.isDirectory() && options.recursive !== true) throw systemError("ERR_FS_EISDIR", "rm");
  const below = stats.isDirectory() ? await changeableTree(call, place) : [];
  // One at a time, so that only what was checked goes, and the host's own file work is not crowded out.
  for (const { real, kind } of [...below.reverse(), { real: place.real, kind: stats }]) {
    context.closed.throwIfAborted();
    await (kind.isDirectory() ? fs.rmdir(real) : fs.unlink(real));
    quota.release(real);
  }
}

export async function rename(call: FileCall): Promise<void> {
  const { guard, quota } = call;
  const from = await guard.writable(call.path, false);
  const to = await guard.writable(asString(call.options.dest, "dest"), false);
  // Otherwise a file that may only be written could be moved to where it may be read.
  if (guard.exposes(to) && !guard.holds("read", from)) guard.demand("read", from);

  const refuseLink = (kind: { isSymbolicLink(): boolean } | undefined): void => {
    if (kind?.isSymbolicLink())
      throw guard.refuse("write", from, "moving a symbolic link would make a new one");
  };
  const stats = await statIfPresent(from.real);
  refuseLink(stats);
  if (stats?.isDirectory()) {
    await changeableTree(call, from, ({ name, kind }) => {
      refuseLink(kind);
      // Folders moved into each other would pass any depth, and make every later walk slow.
      const depth = `${to.name}/${name}`.split("/").length;
      if (depth > call.context.limits.pathDepth) throw systemError("ENAMETOOLONG", "rename");
    });
  }
  await fs.rename(from.real, to.real);
  if (stats?.isDirectory()) quota.moveFolder(from.real, to.real);
  else quota.move(from.real, to.real);
}
