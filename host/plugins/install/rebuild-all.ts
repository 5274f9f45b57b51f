import { existsSync } from "node:fs";
import { OffshootError } from "../../../sdk/errors.ts";
import { describePermissions, missingPermissions } from "../../grants/permissions.ts";
import { allowedFor, grantedTo } from "../../grants/policy.ts";
import { librarySpecProblem, parseSpec } from "../../pipeline/review/specs.ts";
import { usageError } from "../../project/errors.ts";
import type { ManifestEntry } from "../../project/manifest.ts";
import { printable } from "../../project/text.ts";
import { driftError, pinDifferences } from "../installed/differences.ts";
import { rebuild } from "../installed/rebuild.ts";
import { apiProblem } from "../sources/api-version.ts";
import { fetchCommand, fetchLibraries } from "./fetch.ts";
import { cacheBundle } from "./steps/cache.ts";
import { writeConfig } from "./steps/config.ts";
import { recordLibraries } from "./steps/libraries-file.ts";
import { installResult, type Transaction } from "./transaction.ts";
import type { InstallOptions, InstallResult } from "./types.ts";

/** The exact versions to fetch. Libraries' own dependencies are named too, or they would come at their newest. */
function pinsToFetch({ project, manifest }: Transaction): string[] {
  const lacking = [...manifest.plugins].filter(([name, entry]) =>
    pinDifferences(project, name, entry).some(({ library }) => library === "absent"),
  );
  const pins = new Set(lacking.flatMap(([, entry]) => entry.bundled ?? []));
  // One folder holds one version of a package. The package manager nests the others.
  const byName = new Map([...pins].map((pin) => [parseSpec(pin).name, pin]));
  return [...byName.values()].filter((pin) => librarySpecProblem(pin) === undefined).sort();
}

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
  if (options.fetchLibraries) await fetchLibraries(transaction, pinsToFetch(transaction));
  const failures: OffshootError[] = [];
  for (const [name, entry] of manifest.plugins) {
    transaction.progress(`Rebuilding ${name}`);
    const { built, differences } = await rebuild(transaction, name, entry);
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
    const pins = pinsToFetch(transaction);
    if (pins.length > 0) {
      lines.push(
        printable(
          `To get the pinned libraries, pass --fetch-libraries, or run \`${fetchCommand(project, pins)}\` in the project's folder.`,
        ),
      );
    }
    throw new OffshootError("ERR_PLUGIN_INTEGRITY", lines.join("\n"), { plugin: failures[0]?.plugin });
  }
  restoreAbsentFiles(transaction);
  return [...manifest.plugins].map(([name, entry]) => installResult(transaction, name, entry, "rebuilt"));
}
