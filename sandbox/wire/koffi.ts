// Linux's C functions, by way of koffi's addon, which is an optional dependency.
import { existsSync } from "node:fs";
import { join } from "node:path";

/** What is used of the addon. */
export interface Koffi {
  load(library: null): {
    func(name: string, result: string, parameters: string[]): (...args: unknown[]) => number;
  };
  address(memory: Buffer): bigint;
  errno(): number;
}

/** Waits until a descriptor can be read, or with `orWritten` written, for whole milliseconds. Returns whether it can. */
export type Poll = (fd: number, orWritten: boolean, ms: number) => boolean;

const [POLLIN, POLLOUT] = [1, 4];

/** Loads the addon without the module cache, where it would be a way around Node's permission model. */
export function loadKoffi(folder: string): Koffi {
  const [likely, other] = existsSync("/etc/alpine-release") ? ["musl", "linux"] : ["linux", "musl"];
  const load = (libc: string): Koffi => {
    const addon = { exports: {} };
    process.dlopen(addon, join(folder, `${libc}_${process.arch}`, "koffi.node"));
    return addon.exports as Koffi;
  };
  try {
    return load(likely);
  } catch (error) {
    try {
      return load(other);
    } catch {
      throw error;
    }
  }
}

/** Node cannot wait for a descriptor outside its event loop, except with no time limit. */
export function pollThrough(koffi: Koffi): Poll {
  const poll = koffi.load(null).func("poll", "int", ["void *", "long", "int"]);
  const request = new Int32Array(new ArrayBuffer(8));
  return (fd, orWritten, ms) => {
    request[0] = fd;
    request[1] = orWritten ? POLLIN | POLLOUT : POLLIN;
    return poll(request, 1, ms) > 0;
  };
}
