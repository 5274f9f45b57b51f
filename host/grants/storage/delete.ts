import { checkOptions, usageError } from "../../project/errors.ts";
import type { PowerOptions } from "../types.ts";
import { coded } from "./errors.ts";
import { FolderStorage } from "./folder.ts";
import { idOf, storageNameOfBuild } from "./location.ts";

/** A tenant's storage, that of one of its plugins, or that of a plugin with no tenant. */
export type StorageOwner = { tenant: string; plugin?: string } | { plugin: string };

export async function deleteStorage(
  setting: Pick<PowerOptions, "root" | "storageDirectory" | "storage">,
  owner: StorageOwner,
): Promise<void> {
  checkOptions(owner, "deleteStorage({ tenant })");
  const given = Object.entries(owner);
  // A misspelt or undefined key would otherwise delete somebody else's data, or more than was meant.
  const isClear = ([key, name]: [string, unknown]): boolean =>
    ["tenant", "plugin"].includes(key) && typeof name === "string";
  if (given.length === 0 || !given.every(isClear))
    throw usageError("deleteStorage takes { tenant }, { plugin } or both. Each must be a string.");
  const { tenant, plugin } = owner as { tenant?: string; plugin?: string };
  const names =
    plugin === undefined || tenant === undefined ? [plugin] : [plugin, storageNameOfBuild(plugin)];
  const backend = setting.storage ?? new FolderStorage(setting);
  for (const name of names) {
    const space = {
      tenant: tenant === undefined ? "" : idOf(tenant),
      plugin: name === undefined ? name : idOf(name),
    };
    await coded("The storage", undefined, () => backend.clear(space));
  }
}
