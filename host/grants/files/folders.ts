import { dirname, posix } from "node:path";
import { recover, type Steps } from "../../../sandbox/wire/steps.ts";
import { asCount, asString } from "../arguments.ts";
import { changeable, type FileCall, statIfPresent, type TreeEntry, walk } from "./call.ts";
import { systemError } from "./errors.ts";
import type { Place } from "./guard.ts";
import * as system from "./system.ts";

/** Everything below `place`, once it is known that none of it is protected. */
function* changeableTree(
  { context, guard }: FileCall,
  place: Place,
  check?: (entry: TreeEntry) => void,
): Steps<TreeEntry[]> {
  const entries: TreeEntry[] = [];
  yield* walk(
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

function* makeFolder({ context, quota, options, hold }: FileCall, { real }: Place): Steps {
  const mode = (asCount(options.mode ?? 0o777, "mode") & 0o777) | 0o700;
  if (yield* statIfPresent(real)) throw systemError("EEXIST", "mkdir");
  hold(real);
  yield* quota.charge(context, real, 0);
  yield* system.mkdir(real, mode);
}

/** Gives the first folder that it made. The missing parents of a granted folder are made too, or it never could be. */
function* makeFolders(call: FileCall, place: Place): Steps<string | undefined> {
  const existing = yield* statIfPresent(place.real);
  if (existing?.isDirectory()) return undefined;
  const parent = { name: posix.dirname(place.name), real: dirname(place.real) };
  const isParentMissing = !existing && !(yield* statIfPresent(parent.real));
  const first = isParentMissing ? yield* makeFolders(call, parent) : undefined;
  yield* makeFolder(call, place);
  return first ?? `/${place.name}`;
}

export function* mkdir(call: FileCall): Steps<string | undefined> {
  const recursive = call.options.recursive === true;
  const place = yield* call.guard.creatableFolder(call.path, recursive);
  if (recursive) return yield* makeFolders(call, place);
  yield* makeFolder(call, place);
  return undefined;
}

export function* unlink(call: FileCall): Steps {
  const { real } = yield* changeable(call, call.path, false);
  yield* system.unlink(real);
  call.quota.release(real);
}

export function* rmdir(call: FileCall): Steps {
  const { real } = yield* changeable(call, call.path, false);
  yield* system.rmdir(real);
  call.quota.release(real);
}

export function* rm(call: FileCall): Steps {
  const { context, quota, options } = call;
  const place = yield* changeable(call, call.path, false);
  const stats = yield* recover(system.lstat(place.real), (error) => {
    if (error.code !== "ENOENT" || options.force !== true) throw error;
  });
  if (!stats) return;
  if (stats.isDirectory() && options.recursive !== true) throw systemError("ERR_FS_EISDIR", "rm");
  const below = stats.isDirectory() ? yield* changeableTree(call, place) : [];
  // One at a time, so that only what was checked goes, and the host's own file work is not crowded out.
  for (const { real, kind } of [...below.reverse(), { real: place.real, kind: stats }]) {
    context.closed.throwIfAborted();
    yield* kind.isDirectory() ? system.rmdir(real) : system.unlink(real);
    quota.release(real);
  }
}

export function* rename(call: FileCall): Steps {
  const { guard, quota } = call;
  const from = yield* changeable(call, call.path, false);
  const to = yield* changeable(call, asString(call.options.dest, "dest"), false);
  // Otherwise a file that may only be written could be moved to where it may be read.
  if (guard.exposes(to) && !guard.holds("read", from)) guard.demand("read", from);

  const refuseLink = (kind: { isSymbolicLink(): boolean } | undefined): void => {
    if (kind?.isSymbolicLink())
      throw guard.refuse("write", from, "moving a symbolic link would make a new one");
  };
  const stats = yield* statIfPresent(from.real);
  refuseLink(stats);
  if (stats?.isDirectory()) {
    yield* changeableTree(call, from, ({ name, kind }) => {
      refuseLink(kind);
      // Folders moved into each other would pass any depth, and make every later walk slow.
      const depth = `${to.name}/${name}`.split("/").length;
      if (depth > call.context.limits.pathDepth) throw systemError("ENAMETOOLONG", "rename");
    });
  }
  yield* system.rename(from.real, to.real);
  if (stats?.isDirectory()) quota.moveFolder(from.real, to.real);
  else quota.move(from.real, to.real);
}
