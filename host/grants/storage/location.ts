import { createHash } from "node:crypto";
import { join } from "node:path";

// UTF-16 keeps apart two strings that differ only in a lone surrogate.
function digest(text: string): string {
  return createHash("sha256").update(text, "utf16le").digest("hex").slice(0, 32);
}

/** One plugin's folder. The hash keeps names apart on any file system; the rest is for whoever looks inside. */
export function storageFolder(storageDirectory: string, plugin: string): string {
  const readable = plugin.replace(/[^A-Za-z0-9]+/g, "_").slice(0, 40);
  return join(storageDirectory, `${readable}-${digest(plugin)}`);
}

export function entryFileName(key: string): string {
  return `${digest(key)}.json`;
}

export function isEntryFileName(name: string): boolean {
  return /^[0-9a-f]{32}\.json$/.test(name);
}
