import type { Buffer } from "node:buffer";
import { unsupported } from "../support/errors.ts";
import {
  call,
  fromBytes,
  fromName,
  type GivenOptions,
  isIterable,
  type Options,
  type PathLike,
  toBytes,
  toMode,
  toOptions,
  toPath,
} from "./call.ts";
import { Dir, Dirent, readStats, type Stats } from "./entries.ts";
import { constants, parseFlags } from "./flags.ts";
import { FileHandle } from "./handle.ts";

export { cp } from "./copy.ts";
export { constants };

export async function open(
  path: PathLike,
  flag?: Options["flag"],
  mode?: Options["mode"],
): Promise<FileHandle> {
  return FileHandle.open(toPath(path), parseFlags(flag ?? "r"), mode);
}

export async function readFile(file: PathLike | FileHandle, given?: GivenOptions): Promise<Buffer | string> {
  const options = toOptions(given);
  if (file instanceof FileHandle) return file.readFile(options);
  if (options.flag && options.flag !== "r") return (await open(file, options.flag)).readFile(options);
  return fromBytes(await call("read", file), options.encoding);
}

export async function writeFile(
  file: PathLike | FileHandle,
  data: unknown,
  given?: GivenOptions,
): Promise<void> {
  const options = toOptions(given);
  if (file instanceof FileHandle) return file.writeFile(data, options);
  const flags = parseFlags(options.flag ?? "w");
  if (options.flush) flags.sync = true;
  if (flags.write && !isIterable(data)) {
    return call("write", file, {
      ...flags,
      bytes: toBytes(data, options.encoding),
      mode: toMode(options.mode),
    });
  }
  await (await FileHandle.open(toPath(file), flags, options.mode)).writeFile(data, options);
}

export async function appendFile(
  file: PathLike | FileHandle,
  data: unknown,
  given?: GivenOptions,
): Promise<void> {
  const options = toOptions(given);
  return writeFile(file, data, { ...options, flag: options.flag ?? "a" });
}

export async function readdir(path: PathLike, given?: GivenOptions): Promise<(string | Buffer | Dirent)[]> {
  const options = toOptions(given);
  const folder = toPath(path);
  const entries = await call<[string, number][]>("readdir", folder, {
    recursive: Boolean(options.recursive),
  });
  return entries.map(([name, mode]) => {
    if (!options.withFileTypes) return fromName(name, options);
    const slash = name.lastIndexOf("/");
    const parent = slash < 0 ? folder : `${folder}/${name.slice(0, slash)}`.replace(/^\.\/+|(?<=\/)\/+/g, "");
    return new Dirent(fromName(name.slice(slash + 1), options), parent, mode);
  });
}

export async function opendir(path: PathLike, given?: GivenOptions): Promise<Dir> {
  const entries = await readdir(path, { ...toOptions(given), withFileTypes: true });
  return new Dir(toPath(path), entries as Dirent[]);
}

export function stat(path: PathLike, options?: Options): Promise<Stats> {
  return readStats(path, true, options);
}

export function lstat(path: PathLike, options?: Options): Promise<Stats> {
  return readStats(path, false, options);
}

export function access(path: PathLike, mode?: number): Promise<void> {
  return call("access", path, { mode });
}

export async function realpath(path: PathLike, given?: GivenOptions): Promise<string | Buffer> {
  return fromName(await call("realpath", path), toOptions(given));
}

export function mkdir(path: PathLike, given?: Options | Options["mode"]): Promise<string | undefined> {
  const { recursive, mode }: Options =
    typeof given === "object" && given !== null ? given : { mode: given ?? 0o777 };
  return call("mkdir", path, { recursive, mode: toMode(mode) });
}

export async function mkdtemp(prefix: PathLike, given?: GivenOptions): Promise<string | Buffer> {
  const options = toOptions(given);
  const path =
    toPath(prefix) +
    Math.floor(Math.random() * 36 ** 6)
      .toString(36)
      .padStart(6, "0");
  await mkdir(path, 0o700);
  return fromName(path, options);
}

export function rm(path: PathLike, options?: Options): Promise<void> {
  return call("rm", path, { recursive: options?.recursive, force: options?.force });
}

export function rmdir(path: PathLike, options?: Options): Promise<void> {
  return options?.recursive ? rm(path, { recursive: true }) : call("rmdir", path);
}

export function unlink(path: PathLike): Promise<void> {
  return call("unlink", path);
}

export async function rename(path: PathLike, dest: PathLike): Promise<void> {
  return call("rename", path, { dest: toPath(dest) });
}

export async function copyFile(path: PathLike, dest: PathLike, mode = 0): Promise<void> {
  return call("copyFile", path, { dest: toPath(dest), exclusive: (mode & constants.COPYFILE_EXCL) !== 0 });
}

export function truncate(path: PathLike, length = 0): Promise<void> {
  return call("truncate", path, { length: Math.max(0, length) });
}

type Time = Date | number | string;

export function utimes(path: PathLike, atime: Time, mtime: Time): Promise<void> {
  const seconds = (time: Time): number => (time instanceof Date ? time.getTime() / 1000 : Number(time));
  return call("utimes", path, { atime: seconds(atime), mtime: seconds(mtime) });
}

export const { link, symlink, readlink, lutimes, chmod, lchmod, chown, lchown, statfs, glob, watch } =
  unsupported("fs.promises", "link symlink readlink lutimes chmod lchmod chown lchown statfs glob watch");
