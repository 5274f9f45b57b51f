// The system calls behind the file functions, as steps.
import * as fs from "node:fs";
import { promisify } from "node:util";
import { type Steps, step } from "../../../sandbox/wire/steps.ts";

/** `later` is the callback form of `now`. */
function both<Args extends unknown[], T>(
  now: (...args: Args) => T,
  later: (...args: never[]) => void,
): (...args: Args) => Steps<T> {
  const call = (args: Args): Promise<T> =>
    promisify((done: unknown) => Reflect.apply(later, undefined, [...args, done]))() as Promise<T>;
  return (...args) =>
    step(
      () => now(...args),
      () => call(args),
    );
}

type Transfer = [fd: number, bytes: Uint8Array, offset: number, length: number, position: number | null];

export const access = both(fs.accessSync, fs.access);
export const close = both(fs.closeSync, fs.close);
export const fstat = both((fd: number) => fs.fstatSync(fd), fs.fstat);
export const fsync = both(fs.fsyncSync, fs.fsync);
export const ftruncate = both(fs.ftruncateSync, fs.ftruncate);
export const lstat = both((path: string) => fs.lstatSync(path), fs.lstat);
export const lutimes = both(fs.lutimesSync, fs.lutimes);
export const mkdir = both(fs.mkdirSync, fs.mkdir);
export const open = both(fs.openSync, fs.open);
export const opendir = both(fs.opendirSync, fs.opendir);
export const read = both((...args: Transfer) => fs.readSync(...args), fs.read);
export const readdir = both(
  (path: string, options: { withFileTypes: true }) => fs.readdirSync(path, options),
  fs.readdir,
);
export const readlink = both((path: string) => fs.readlinkSync(path), fs.readlink);
export const realpath = both((path: string) => fs.realpathSync.native(path), fs.realpath.native);
export const rename = both(fs.renameSync, fs.rename);
export const rmdir = both(fs.rmdirSync, fs.rmdir);
export const stat = both((path: string) => fs.statSync(path), fs.stat);
export const unlink = both(fs.unlinkSync, fs.unlink);
export const write = both((...args: Transfer) => fs.writeSync(...args), fs.write);

export function nextEntry(folder: fs.Dir): Steps<fs.Dirent | null> {
  return step(
    () => folder.readSync(),
    () => folder.read(),
  );
}
