// Each function that takes a path, once. fs.ts gives it its three forms: blocking, with a callback and with a promise.
import type { Buffer } from "node:buffer";
import { recover, type Steps } from "../../../wire/steps.ts";
import { notSupported } from "../support/errors.ts";
import {
  call,
  copyOne,
  fromBytes,
  fromName,
  type GivenOptions,
  type Options,
  type PathLike,
  toBytes,
  toMode,
  toOptions,
  toPath,
} from "./call.ts";
import { Dir, Dirent, readStats, type Stats } from "./entries.ts";
import { constants, parseFlags } from "./flags.ts";
import { systemError } from "./library-files.ts";
import { OpenFile } from "./open-file.ts";

export { cp } from "./copy.ts";

export function* readFile(file: PathLike | number, given?: GivenOptions): Steps<Buffer | string> {
  const { flag, encoding } = toOptions(given);
  if (typeof file === "number") return fromBytes(yield* OpenFile.at(file, "read").read(null), encoding);
  if (!flag || flag === "r") return fromBytes(yield* call("read", file), encoding);
  const opened = yield* OpenFile.open(file, flag);
  return fromBytes(yield* opened.read(null), encoding);
}

export function* writeFile(file: PathLike | number, data: unknown, given?: GivenOptions): Steps {
  const { flag, encoding, flush, mode } = toOptions(given);
  const bytes = toBytes(data, encoding);
  if (typeof file === "number") return yield* OpenFile.at(file, "write").write(null, bytes);
  const flags = parseFlags(flag ?? "w");
  if (!flags.write) return yield* (yield* OpenFile.open(file, flag)).write(null, bytes);
  yield* call("write", file, { ...flags, sync: flags.sync || Boolean(flush), bytes, mode: toMode(mode) });
}

export function appendFile(file: PathLike | number, data: unknown, given?: GivenOptions): Steps {
  const options = toOptions(given);
  return writeFile(file, data, { ...options, flag: options.flag ?? "a" });
}

export function* readdir(path: PathLike, given?: GivenOptions): Steps<(string | Buffer | Dirent)[]> {
  const options = toOptions(given);
  const folder = toPath(path);
  const entries = yield* call<[string, number][]>("readdir", folder, {
    recursive: Boolean(options.recursive),
  });
  return entries.map(([name, mode]) => {
    if (!options.withFileTypes) return fromName(name, options);
    const slash = name.lastIndexOf("/");
    const parent = slash < 0 ? folder : `${folder}/${name.slice(0, slash)}`.replace(/^\.\/+|(?<=\/)\/+/g, "");
    return new Dirent(fromName(name.slice(slash + 1), options), parent, mode);
  });
}

export function* opendir(path: PathLike, given?: GivenOptions): Steps<Dir> {
  const entries = yield* readdir(path, { ...toOptions(given), withFileTypes: true });
  return new Dir(toPath(path), entries as Dirent[]);
}

function statUnlessAbsent(path: PathLike, follow: boolean, options?: Options): Steps<Stats | undefined> {
  return recover(readStats(path, follow, options), (error) => {
    if (options?.throwIfNoEntry === false && (error.code === "ENOENT" || error.code === "ENOTDIR"))
      return undefined;
    throw error;
  });
}

export function stat(path: PathLike, options?: Options): Steps<Stats | undefined> {
  return statUnlessAbsent(path, true, options);
}

export function lstat(path: PathLike, options?: Options): Steps<Stats | undefined> {
  return statUnlessAbsent(path, false, options);
}

export function access(path: PathLike, mode?: number): Steps {
  return call("access", path, { mode });
}

export function* realpath(path: PathLike, given?: GivenOptions): Steps<string | Buffer> {
  return fromName(yield* call("realpath", path), toOptions(given));
}

export function mkdir(path: PathLike, given?: Options | Options["mode"]): Steps<string | undefined> {
  const { recursive, mode }: Options =
    typeof given === "object" && given !== null ? given : { mode: given ?? 0o777 };
  return call("mkdir", path, { recursive, mode: toMode(mode) });
}

export function* mkdtemp(prefix: PathLike, given?: GivenOptions): Steps<string | Buffer> {
  const options = toOptions(given);
  const path =
    toPath(prefix) +
    Math.floor(Math.random() * 36 ** 6)
      .toString(36)
      .padStart(6, "0");
  yield* mkdir(path, 0o700);
  return fromName(path, options);
}

export function rm(path: PathLike, options?: Options): Steps {
  return call("rm", path, { recursive: options?.recursive, force: options?.force });
}

export function rmdir(path: PathLike, options?: Options): Steps {
  return options?.recursive ? rm(path, { recursive: true }) : call("rmdir", path);
}

export function unlink(path: PathLike): Steps {
  return call("unlink", path);
}

export function* rename(path: PathLike, dest: PathLike): Steps {
  yield* call("rename", path, { dest: toPath(dest) });
}

export function* copyFile(path: PathLike, dest: PathLike, mode = 0): Steps {
  yield* copyOne(path, toPath(dest), (mode & constants.COPYFILE_EXCL) !== 0);
}

export function truncate(path: PathLike, length = 0): Steps {
  return call("truncate", path, { length: Math.max(0, length) });
}

type Time = Date | number | string;

export function utimes(path: PathLike, atime: Time, mtime: Time): Steps {
  const seconds = (time: Time): number => (time instanceof Date ? time.getTime() / 1000 : Number(time));
  return call("utimes", path, { atime: seconds(atime), mtime: seconds(mtime) });
}

/** Libraries that copy a file set the mode that it already has. */
export function* chmod(path: PathLike, mode: Options["mode"]): Steps {
  const stats = yield* readStats(path, true);
  if ((stats.mode ^ (toMode(mode) ?? 0)) & 0o7777) throw notSupported("Changing a file's mode");
}

export function* readlink(path: PathLike): Steps {
  if ((yield* readStats(path, false)).isSymbolicLink()) throw notSupported("Reading a link's target");
  throw systemError("EINVAL", "readlink", toPath(path));
}
