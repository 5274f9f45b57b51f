import { createHash } from "node:crypto";
import { join } from "node:path";
import type { StorageSpace } from "./backend.ts";

/** Holds a folder for each tenant. No id has this form. */
export const TENANTS_FOLDER = "tenants";
/** Inside a space's folder. It holds no data. */
export const LOCK_FOLDER = ".lock";

// UTF-16 keeps apart two strings that differ only in a lone surrogate.
export function digest(text: string): string {
  return createHash("sha256").update(text, "utf16le").digest("hex").slice(0, 32);
}

/** The hash keeps names apart on any file system and in any database; the rest is for whoever looks inside. */
export function idOf(name: string): string {
  return `${name.replace(/[^A-Za-z0-9]+/g, "_").slice(0, 40)}-${digest(name)}`;
}

export function isId(name: string): boolean {
  return /^\w{0,40}-[0-9a-f]{32}$/.test(name);
}

/** A build never gets the data of an installed plugin that has its name. */
export function storageNameOfBuild(name: string): string {
  return `build:${name}`;
}

export function spaceOf(plugin: string, tenant?: string): StorageSpace {
  return { tenant: tenant === undefined ? "" : idOf(tenant), plugin: idOf(plugin) };
}

export function spaceFolder(storageDirectory: string, { tenant, plugin }: StorageSpace): string {
  return join(storageDirectory, tenant && TENANTS_FOLDER, tenant, plugin);
}

export function storageFolder(storageDirectory: string, plugin: string, tenant?: string): string {
  return spaceFolder(storageDirectory, spaceOf(plugin, tenant));
}

export function entryFileName(key: string): string {
  return `${digest(key)}.json`;
}

export function isEntryFileName(name: string): boolean {
  return /^[0-9a-f]{32}\.json$/.test(name);
}
