import type { ManifestEntry } from "../../project/manifest.ts";
import type { Transaction } from "./transaction.ts";
import type { InstallResult } from "./types.ts";

export function installResult(
  transaction: Transaction,
  name: string,
  entry: ManifestEntry,
  status: InstallResult["status"],
): InstallResult {
  return {
    name,
    version: entry.version,
    status,
    trusted: entry.trusted === true,
    classes: entry.classes.map((shape) => shape.name),
    permissions: entry.permissions ?? {},
    granted: {},
    warnings: transaction.warningsOf(name),
  };
}
