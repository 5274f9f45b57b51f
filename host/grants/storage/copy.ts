import { statSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { fileError, usageError } from "../../project/errors.ts";
import { holds, NO_QUOTA, type StorageBackend, type StorageSpace } from "./backend.ts";
import { listFolder } from "./disk.ts";
import { coded } from "./errors.ts";
import { FolderStorage } from "./folder.ts";
import { entryFileName, isId, spaceFolder, TENANTS_FOLDER } from "./location.ts";

export interface CopyResult {
  /** How many keys were copied, and how many were there already with the same value. */
  copied: number;
  unchanged: number;
  /** The keys that were there with another value, which was kept. */
  conflicts: { key: string; file: string }[];
}

async function idsIn(folder: string): Promise<string[]> {
  const names = await listFolder(folder).catch((error) => {
    throw fileError("read", folder, error);
  });
  return names.filter(isId).sort();
}

async function spacesIn(directory: string): Promise<StorageSpace[]> {
  const spaces = [];
  for (const tenant of ["", ...(await idsIn(join(directory, TENANTS_FOLDER)))])
    for (const plugin of await idsIn(spaceFolder(directory, { tenant, plugin: "" })))
      spaces.push({ tenant, plugin });
  return spaces;
}

/** Copies every plugin's and tenant's keys out of a storage folder. It overwrites nothing, so it can be run again. */
export async function copyStorage(folder: string | URL, to: StorageBackend): Promise<CopyResult> {
  if ((typeof folder !== "string" && !(folder instanceof URL)) || typeof to?.swap !== "function")
    throw usageError(
      'Give a folder and a backend, as in copyStorage("plugin-storage", postgresStorage(pool)).',
    );
  const directory = resolve(folder instanceof URL ? fileURLToPath(folder) : folder);
  if (!statSync(directory, { throwIfNoEntry: false })?.isDirectory())
    throw usageError(`There is no folder at ${directory}. Give the one that file_paths.storage names.`);
  const spaces = await spacesIn(directory);
  if (
    spaces.length === 0 &&
    (await listFolder(directory)).some((name) => !name.startsWith(".") && name !== TENANTS_FOLDER)
  )
    throw usageError(`${directory} is not a storage folder. Give the one that file_paths.storage names.`);
  const from = new FolderStorage({ root: dirname(directory), storageDirectory: directory });
  const result: CopyResult = { copied: 0, unchanged: 0, conflicts: [] };
  await coded("The storage", undefined, async () => {
    for (const space of spaces) {
      for await (const { key, bytes } of from.entries(space)) {
        let there = await to.read(space, key);
        // A conflict need not be about this key.
        while (
          !there &&
          (await to.swap(space, key, { expected: undefined, bytes, quota: NO_QUOTA })) === "conflict"
        )
          there = await to.read(space, key);
        if (!there) result.copied++;
        else if (holds(there, bytes)) result.unchanged++;
        else result.conflicts.push({ key, file: join(spaceFolder(directory, space), entryFileName(key)) });
      }
    }
  });
  return result;
}
