import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { storageClient } from "../../../sandbox/wire/storage-client.ts";
import type { Storage } from "../../../sdk/powers.ts";
import { createPowers } from "../../grants/powers.ts";
import type { Runtime } from "../../proxies/runtime.ts";

const folders = new Set<string>();

function removeAll(): void {
  for (const folder of folders) removeScratch(folder);
}

/** A temporary folder that goes at exit, should a test not close its plugin. */
export function makeScratch(): string {
  if (folders.size === 0) process.on("exit", removeAll);
  const folder = mkdtempSync(join(tmpdir(), "offshoot-storage-"));
  folders.add(folder);
  return folder;
}

export function removeScratch(folder: string): void {
  rmSync(folder, { recursive: true, force: true, maxRetries: 3 });
  folders.delete(folder);
  if (folders.size === 0) process.off("exit", removeAll);
}

/** A plugin's storage as the test sees it, whether or not the plugin is granted it. */
export function openStorage(runtime: Runtime, plugin: string, storageDirectory: string): Storage {
  const { operations } = createPowers({
    plugin,
    storageDirectory,
    root: storageDirectory,
    requested: { storage: true },
    granted: { storage: true },
    services: {},
    readOnly: [],
    hidden: [],
    deny: (power, target, message) => runtime.deny(plugin, power, target, message),
  });
  return storageClient((...args) => {
    runtime.checkOpen();
    return operations.storage(...args);
  });
}
