import { createHash } from "node:crypto";
import { readFile, rename, rm } from "node:fs/promises";
import { basename, join, relative, sep } from "node:path";
import { COST_MS } from "../../../sandbox/wire/costs.ts";
import { errorCode } from "../../project/errors.ts";
import { whenFree } from "../../project/windows.ts";
import type { Meter, PowerContext } from "../types.ts";
import {
  type StorageBackend,
  type StorageChange,
  type StorageOutcome,
  type StorageRecord,
  type StorageSpace,
  weighChange,
} from "./backend.ts";
import { folderStamp, listFolder, measureFolder, syncFolder, unlessMissing, writeNewFile } from "./disk.ts";
import { type FolderLock, lockFolder } from "./folder-lock.ts";
import { decodeEntry, StorageFault } from "./format.ts";
import { entryFileName, isEntryFileName, spaceFolder } from "./location.ts";

const READ_ONLY_CODES = ["EROFS", "EACCES", "EPERM"];
/** A host that loses the lock doubles this, so that hosts on a slow disk do not keep taking it from each other. */
const LOCK_PATIENCE_MS = 1000;
const LOCK_LOSSES = 6;

type Setting = Pick<PowerContext, "root" | "storageDirectory"> &
  Partial<Pick<PowerContext, "meter" | "closed">>;

async function readRecord(file: string, meter: Meter | undefined): Promise<StorageRecord | undefined> {
  const bytes = await unlessMissing(whenFree(() => readFile(file)));
  meter?.spend((bytes?.byteLength ?? 0) * COST_MS.byte);
  return bytes && { bytes, version: createHash("sha256").update(bytes).digest("hex") };
}

/** The lock's note is the folder's usage and its stamp, so the folder is counted again only if something else changed it. */
async function swapUnder(
  lock: FolderLock,
  folder: string,
  key: string,
  change: StorageChange,
  meter: Meter | undefined,
): Promise<StorageOutcome> {
  const [file, draft] = [join(folder, entryFileName(key)), join(lock.path, "draft")];
  let note = "";
  try {
    const [bytes, keys, stamp] = lock.note.split("_");
    const isCurrent = stamp === (await folderStamp(folder));
    const before = isCurrent ? { bytes: Number(bytes), keys: Number(keys) } : await measureFolder(folder);
    const old = await readRecord(file, meter);
    const { outcome, usage } = weighChange(before, old, change);
    if (outcome === "done" && change.bytes) {
      await writeNewFile(draft, change.bytes);
      await whenFree(() => rename(draft, file));
    } else if (outcome === "done" && old) {
      await whenFree(() => rename(file, draft));
    }
    if (outcome === "done") await syncFolder(folder);
    note = [usage.bytes, usage.keys, await folderStamp(folder)].join("_");
    return outcome;
  } finally {
    if (!change.bytes || !note) await rm(draft, { force: true });
    await lock.release(note);
  }
}

/** A folder for each space, and a file for each key. It keeps nothing in memory. */
export class FolderStorage implements StorageBackend {
  readonly #setting: Setting;

  constructor(setting: Setting) {
    this.#setting = setting;
  }

  read(space: StorageSpace, key: string): Promise<StorageRecord | undefined> {
    return this.#inFolder(space, "read", (folder) =>
      readRecord(join(folder, entryFileName(key)), this.#setting.meter),
    );
  }

  async keys(space: StorageSpace): Promise<string[]> {
    const keys = [];
    for await (const { key } of this.entries(space)) keys.push(key);
    return keys;
  }

  /** Only a file's contents tell its key. */
  async *entries(space: StorageSpace): AsyncGenerator<{ key: string; bytes: Uint8Array }> {
    const { meter, closed } = this.#setting;
    for (const name of (await this.#inFolder(space, "read", listFolder)).filter(isEntryFileName)) {
      closed?.throwIfAborted();
      meter?.spend(COST_MS.diskCall);
      const bytes = await this.#inFolder(space, "read", (folder) =>
        unlessMissing(whenFree(() => readFile(join(folder, name)))),
      );
      if (!bytes) continue;
      const decode = (): string => decodeEntry(bytes, this.placeOf(space, name), name).key;
      yield { key: meter ? meter.timed(decode) : decode(), bytes };
    }
  }

  swap(space: StorageSpace, key: string, change: StorageChange): Promise<StorageOutcome> {
    return this.#inFolder(space, "written", async (folder) => {
      for (let losses = 0; ; losses++) {
        const lock = await lockFolder(folder, LOCK_PATIENCE_MS * 2 ** losses);
        try {
          return await swapUnder(lock, folder, key, change, this.#setting.meter);
        } catch (error) {
          if (errorCode(error) !== "ENOENT" || losses === LOCK_LOSSES) throw error;
        }
      }
    });
  }

  clear({ tenant, plugin = "" }: { tenant: string; plugin?: string | undefined }): Promise<void> {
    return this.#inFolder({ tenant, plugin }, "written", (folder) =>
      rm(folder, { recursive: true, force: true, maxRetries: 3 }),
    );
  }

  /** A path for messages. A plugin must not learn absolute ones. */
  placeOf(space: StorageSpace, name = ""): string {
    const { root, storageDirectory } = this.#setting;
    const path = join(spaceFolder(storageDirectory, space), name);
    return `at ${path.startsWith(root + sep) ? relative(root, path).replaceAll(sep, "/") : basename(path)}`;
  }

  async #inFolder<T>(
    space: StorageSpace,
    verb: "read" | "written",
    work: (folder: string) => Promise<T>,
  ): Promise<T> {
    try {
      return await work(spaceFolder(this.#setting.storageDirectory, space));
    } catch (error) {
      const code = errorCode(error) ?? "an unknown error";
      const isReadOnly = verb === "written" && READ_ONLY_CODES.includes(code);
      const fix = isReadOnly ? " On a read-only deployment, mount a writable folder there." : "";
      throw new StorageFault(`${this.placeOf(space)} cannot be ${verb} (${code}).${fix}`);
    }
  }
}
