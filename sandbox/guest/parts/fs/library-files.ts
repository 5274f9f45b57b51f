// The libraries' own files, which came in the bundle. Reading one asks nothing of the host.
import { posix } from "node:path";
import { LIBRARIES_FOLDER } from "../../../wire/polyfills.ts";
import { notSupported } from "../support/errors.ts";
import { constants } from "./flags.ts";

const ERRORS = {
  EBADF: [-9, "bad file descriptor"],
  EINVAL: [-22, "invalid argument"],
  EISDIR: [-21, "illegal operation on a directory"],
  ENOENT: [-2, "no such file or directory"],
  ENOTDIR: [-20, "not a directory"],
  EROFS: [-30, "read-only file system"],
} as const;
const ONLY_NAMED = "Of a library's files, a plugin has those that the library's code names.";

type Contents = () => Uint8Array | string;

const files = new Map<string, Contents>();
/** Path → whether all that it holds is here. */
const folders = new Map<string, boolean>();

export function systemError(code: keyof typeof ERRORS, syscall: string, path?: string, advice = ""): Error {
  const [errno, description] = ERRORS[code];
  const message = `${code}: ${description}, ${syscall}${path === undefined ? "" : ` '${path}'`}${advice && `. ${advice}`}`;
  return Object.assign(new Error(message), { errno, code, syscall }, path === undefined ? {} : { path });
}

/** Called by a bundle. Paths are relative to the libraries' folder. */
export function addLibraryFiles(added: [string, Contents][], wholeFolders: string[]): void {
  const addFolders = (path: string): void => {
    for (let above = posix.dirname(path); !folders.has(above); above = posix.dirname(above))
      folders.set(above, false);
  };
  for (const [name, contents] of added) {
    files.set(`${LIBRARIES_FOLDER}/${name}`, contents);
    addFolders(`${LIBRARIES_FOLDER}/${name}`);
  }
  for (const name of wholeFolders) {
    folders.set(`${LIBRARIES_FOLDER}/${name}`, true);
    addFolders(`${LIBRARIES_FOLDER}/${name}`);
  }
}

export function isLibraryPath(path: string): boolean {
  return path.startsWith("/") && `${posix.normalize(path)}/`.startsWith(`${LIBRARIES_FOLDER}/`);
}

function bytesOf(contents: Contents): Uint8Array {
  const value = contents();
  return typeof value === "string" ? new TextEncoder().encode(value) : value;
}

function list(folder: string, recursive: unknown): [string, number][] {
  const below = (paths: Iterable<string>, type: number): [string, number][] =>
    [...paths]
      .filter((path) => path.startsWith(`${folder}/`))
      .map((path) => [path.slice(folder.length + 1), type]);
  return [...below(files.keys(), constants.S_IFREG), ...below(folders.keys(), constants.S_IFDIR)]
    .filter(([name]) => recursive || !name.includes("/"))
    .sort(([a], [b]) => (a < b ? -1 : 1));
}

/** The stats of a read-only file of this size, or without one, of a folder. */
export function plainStats(size?: number): object {
  return {
    mode: size === undefined ? constants.S_IFDIR | 0o555 : constants.S_IFREG | 0o444,
    ...{ size: size ?? 0, nlink: 1, ino: 0, blksize: 4096, blocks: Math.ceil((size ?? 0) / 512) },
    ...{ atimeMs: 0, mtimeMs: 0, ctimeMs: 0, birthtimeMs: 0 },
  };
}

/** Answers as the host's operation `fs` would. */
export function callLibraryFiles(name: string, given: string, options: object): unknown {
  const {
    position = 0,
    length = Number.POSITIVE_INFINITY,
    mode = 0,
    recursive,
  } = options as Record<string, number>;
  const path = posix.resolve(given);
  const syscall = name === "read" || name === "write" ? "open" : name === "readdir" ? "scandir" : name;
  const isReading =
    /^(read|readdir|realpath|stat)$/.test(name) || (name === "access" && !(mode & constants.W_OK));
  if (!isReading) throw systemError("EROFS", syscall, given);
  const contents = files.get(path);
  if (!contents && !folders.has(path))
    throw systemError("ENOENT", syscall, given, folders.get(posix.dirname(path)) ? "" : ONLY_NAMED);
  switch (name) {
    case "read":
      if (!contents) throw systemError("EISDIR", "read");
      return bytesOf(contents).slice(position, position + length);
    case "readdir":
      if (contents) throw systemError("ENOTDIR", syscall, given);
      // A list of some of the files would pass for all of them.
      if (!folders.get(path)) throw notSupported(`Listing ${given}, of which only a part was bundled,`);
      return list(path, recursive);
    case "stat":
      return plainStats(contents && bytesOf(contents).length);
    default:
      return name === "realpath" ? path : undefined;
  }
}
