/**
 * One plugin's keys for one tenant. Each id is made from a name and its hash: at most 80 letters, digits, `_` and `-`,
 * and no two differ only in case.
 */
export interface StorageSpace {
  /** Empty for a plugin that has no tenant. */
  tenant: string;
  plugin: string;
}

export interface StorageUsage {
  bytes: number;
  keys: number;
}

export interface StorageRecord {
  bytes: Uint8Array;
  /** Differs whenever the bytes do. The plugin can see it. */
  version: string;
}

export interface StorageChange {
  /** The version that the key must still have, or undefined if it must not exist. It comes from the plugin. */
  expected: string | undefined;
  /** Undefined deletes the key. */
  bytes: Uint8Array | undefined;
  /** The most that the space may hold after a change that adds bytes. */
  quota: StorageUsage;
}

export type StorageOutcome = "done" | "conflict" | "too many bytes" | "too many keys";

/** Where plugins' storage lives. A key is any string, with NUL and lone surrogates. */
export interface StorageBackend {
  read(space: StorageSpace, key: string): Promise<StorageRecord | undefined>;
  /** In any order. */
  keys(space: StorageSpace): Promise<string[]>;
  /** Checks the version and the quota and makes the change, as one step for all hosts. "done" means durable. */
  swap(space: StorageSpace, key: string, change: StorageChange): Promise<StorageOutcome>;
  /** Deletes a space, or with no `plugin`, all of a tenant's. */
  clear(space: { tenant: string; plugin?: string | undefined }): Promise<void>;
}

export const NO_QUOTA: StorageUsage = { bytes: Number.MAX_SAFE_INTEGER, keys: Number.MAX_SAFE_INTEGER };

/** Whether a key holds these bytes, or with none, is missing. */
export function holds(record: StorageRecord | undefined, bytes: Uint8Array | undefined): boolean {
  return record && bytes ? Buffer.compare(record.bytes, bytes) === 0 : !record && !bytes;
}

/** What a change comes to, and what the space then holds. */
export function weighChange(
  usage: StorageUsage,
  old: StorageRecord | undefined,
  { expected, bytes, quota }: StorageChange,
): { outcome: StorageOutcome; usage: StorageUsage } {
  if (old?.version !== expected) return { outcome: "conflict", usage };
  const after = {
    bytes: usage.bytes + (bytes?.byteLength ?? 0) - (old?.bytes.byteLength ?? 0),
    keys: usage.keys + (bytes ? 1 : 0) - (old ? 1 : 0),
  };
  if (after.bytes > usage.bytes && after.bytes > quota.bytes) return { outcome: "too many bytes", usage };
  if (after.keys > usage.keys && after.keys > quota.keys) return { outcome: "too many keys", usage };
  return { outcome: "done", usage: after };
}
