import { mkdir, open, readdir, rm, stat } from "node:fs/promises";
import { dirname, join } from "node:path";
import { errorCode } from "../../project/errors.ts";
import type { StorageUsage } from "./backend.ts";
import { isEntryFileName } from "./location.ts";

const TEMPORARY_SUFFIX = ".draft";
// Far longer than any write takes, so that another host's temporary file is never taken for litter.
const TEMPORARY_LIFE_MS = 60 * 60 * 1000;
const STATS_AT_ONCE = 16;

export async function unlessMissing<T>(work: Promise<T>): Promise<T | undefined> {
  try {
    return await work;
  } catch (error) {
    if (errorCode(error) === "ENOENT") return undefined;
    throw error;
  }
}

/** Makes a change to a folder's entries survive a power cut. Windows and some mounts cannot, and need not. */
export async function syncFolder(folder: string): Promise<void> {
  const handle = await open(folder, "r").catch(() => undefined);
  await handle?.sync().catch(() => {});
  await handle?.close();
}

/** Makes a folder and those above it, so that they survive a power cut. */
export async function makeFolder(folder: string): Promise<void> {
  const first = await mkdir(folder, { recursive: true });
  for (let made = folder; first && made.length >= first.length; made = dirname(made))
    await syncFolder(dirname(made));
}

export async function writeNewFile(file: string, contents: Uint8Array): Promise<void> {
  const handle = await open(file, "wx");
  try {
    await handle.writeFile(contents);
    await handle.sync();
  } finally {
    await handle.close();
  }
}

export async function listFolder(folder: string): Promise<string[]> {
  return (await unlessMissing(readdir(folder))) ?? [];
}

/** Changes whenever a file in the folder is added, replaced or removed. */
export async function folderStamp(folder: string): Promise<string> {
  const stats = await unlessMissing(stat(folder, { bigint: true }));
  return `${stats?.ino}-${stats?.mtimeNs}`;
}

/** Adds up a folder's entries, and clears away the temporary files that a killed host of an older release left. */
export async function measureFolder(folder: string): Promise<StorageUsage> {
  const usage = { bytes: 0, keys: 0 };
  const names = (await listFolder(folder)).values();
  const measureRest = async (): Promise<void> => {
    for (const name of names) {
      const stats = await unlessMissing(stat(join(folder, name)));
      if (!stats) continue;
      if (isEntryFileName(name)) {
        usage.bytes += stats.size;
        usage.keys++;
      } else if (name.endsWith(TEMPORARY_SUFFIX) && Date.now() - stats.mtimeMs > TEMPORARY_LIFE_MS) {
        await rm(join(folder, name), { force: true });
      }
    }
  };
  await Promise.all(Array.from({ length: STATS_AT_ONCE }, measureRest));
  return usage;
}
