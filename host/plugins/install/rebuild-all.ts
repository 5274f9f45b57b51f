import { existsSync } from "node:fs";
import { OffshootError } from "../../../sdk/errors.ts";
import { describePermissions, missingPermissions } from "../../grants/permissions.ts";
import { allowedFor, grantedTo } from "../../grants/policy.ts";
import { usageError } from "../../project/errors.ts";
import type { ManifestEntry } from "../../project/manifest.ts";
import { driftError } from "../installed/differences.ts";
import { rebuild } from "../installed/rebuild.ts";
import { apiProblem } from "../sources/api-version.ts";
import { cacheBundle } from "./steps/cache.ts";
import { writeConfig } from "./steps/config.ts";
import { recordLibraries } from "./steps/libraries-file.ts";
import { installResult, type Transaction } from "./transaction.ts";
import type { InstallOptions, InstallResult } from "./types.ts";

function warnAbout(transaction: Transaction, name: string, entry: ManifestEntry): void {
  if (entry.trusted)
    transaction.warn(name, `${name} is recorded as trusted: it runs outside the sandbox, with all of Node.`);
  const missing = describePermissions(
    missingPermissions(entry.permissions ?? {}, grantedTo(transaction.project, name)),
  );
  if (missing.length === 0) return;
  transaction.warn(
    name,
    `${name} asks to ${missing.join(", ")}, which is not granted. To agree, run \`offshoot install ${name} --grant\`.`,
  );
}

/** A clone lacks the files that its project keeps out of version control. */
function restoreAbsentFiles(transaction: Transaction): void {
  const { project, manifest } = transaction;
  const allowed = (flag: "config" | "libraries"): [string, ManifestEntry][] =>
    [...manifest.plugins].filter(([name]) => allowedFor(project, name)[flag]);
  if (!project.stored.config)
    for (const [name, entry] of allowed("config")) writeConfig(transaction, name, entry, entry.config);
  if (!existsSync(project.paths.libraries)) {
    // The manifest must come out of this as it went in.
    const { libraries } = manifest;
    recordLibraries(
      transaction,
      allowed("libraries").map(([, entry]) => entry),
    );
    manifest.libraries = libraries;
  }
}

/** Rebuilds every bundle from inputs that match the manifest's pins. Runs no plugin code, and grants nothing. */
export async function rebuildAll(
  transaction: Transaction,
  options: InstallOptions,
): Promise<InstallResult[]> {
  if (options.sandbox === false)
    throw usageError("Name the plugins to trust: `offshoot install NAME --no-sandbox`.");
  const { project, manifest } = transaction;
  const misfits = [...manifest.plugins].flatMap(
    ([name, entry]) => apiProblem({ ...entry, name }, project.settings) ?? [],
  );
  if (misfits.length > 0) throw new OffshootError("ERR_PLUGIN_INVALID", misfits.join("\n"));
  let lacksLibraries = false;
  const failures: OffshootError[] = [];
  for (const [name, entry] of manifest.plugins) {
    transaction.progress(`Rebuilding ${name}`);
    const { built, differences } = await rebuild(transaction, name, entry);
    lacksLibraries ||= differences.some(({ library }) => library);
    if (!built) failures.push(driftError(name, differences));
    else if (!cacheBundle(transaction, name, entry, built)) {
      transaction.warn(
        name,
        `${name} matches its pins but builds to other code, as when a module's exports change. Every host will rebuild it until you run \`offshoot install ${name}\`.`,
      );
    }
    warnAbout(transaction, name, entry);
  }
  if (failures.length > 0) {
    const lines = failures.map(({ message }) => message);
    if (lacksLibraries && !options.fetchLibraries)
      lines.push("To get the pinned libraries, pass --fetch-libraries.");
    throw new OffshootError("ERR_PLUGIN_INTEGRITY", lines.join("\n"), { plugin: failures[0]?.plugin });
  }
  restoreAbsentFiles(transaction);
  return [...manifest.plugins].map(([name, entry]) => installResult(transaction, name, entry, "rebuilt"));
}
