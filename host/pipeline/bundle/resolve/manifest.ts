import { join } from "node:path";
import { BUNDLE_LIMITS } from "../../../../sandbox/wire/limits.ts";
import { isRecord, isTooDeep, own, sha256 } from "../../../project/records.ts";
import { inspect } from "../disk.ts";
import { megabytes } from "../findings.ts";
import { readSource } from "../inputs.ts";
import { confine } from "../paths.ts";
import { Refusal } from "../rules.ts";

/** A package.json. Any field may hold anything. */
export type Manifest = Readonly<Record<string, unknown>>;

/** Written out again with indentation, a deeper one would grow hundreds of times. */
const MAX_DEPTH = 32;
const RESOLUTION_FIELDS = ["type", "main", "module", "browser", "exports", "imports", "sideEffects"];
const DEPENDENCY_FIELDS = [
  "dependencies",
  "peerDependencies",
  "optionalDependencies",
  "peerDependenciesMeta",
];

/** A record's own entry, so that a name such as `constructor` finds nothing. */
export function entryOf(record: unknown, key: string): unknown {
  return isRecord(record) ? own(record, key) : undefined;
}

/** Parses a package.json, without the fields such as `_where` that package managers add. */
export function parseManifest(text: string): Manifest | undefined {
  if (text.length > BUNDLE_LIMITS.manifestBytes) return undefined;
  try {
    const parsed: unknown = JSON.parse(text.trim() || "{}");
    if (!isRecord(parsed) || isTooDeep(parsed, MAX_DEPTH)) return undefined;
    return Object.fromEntries(Object.entries(parsed).filter(([key]) => !key.startsWith("_")));
  } catch {
    return undefined;
  }
}

/** Counts the package.json files that one plugin has the host read. */
export class ManifestBudget {
  #bytesRead = 0;

  spend(bytes: number): void {
    this.#bytesRead += bytes;
    if (bytes <= BUNDLE_LIMITS.manifestBytes && this.#bytesRead <= BUNDLE_LIMITS.allManifestBytes) return;
    const [one, all] = [BUNDLE_LIMITS.manifestBytes, BUNDLE_LIMITS.allManifestBytes].map(megabytes);
    const message = `A package.json may have ${one}, and those of a plugin and its libraries ${all} together. Use fewer or smaller ones.`;
    throw new Refusal("limit/source-size", message);
  }
}

/** The package.json in `directory`, if it is a file inside the real path `folder`. */
export function readPackageManifest(
  folder: string,
  directory: string = folder,
  budget: ManifestBudget = new ManifestBudget(),
): Manifest | undefined {
  const found = confine(folder, join(directory, "package.json"));
  if (found.kind !== "file") return undefined;
  budget.spend(inspect(found.path)?.size ?? 0);
  const manifest = parseManifest(readSource(found.path));
  if (manifest) return manifest;
  throw new Refusal(
    "syntax/error",
    "The package.json that governs it is not a valid JSON object. Mend that file.",
  );
}

/** The hash of the fields that steer resolution, or nothing when it has none. */
export function resolutionHash(manifest: Manifest): string | undefined {
  const fields = RESOLUTION_FIELDS.filter((field) => manifest[field] !== undefined);
  if (fields.length === 0) return undefined;
  return sha256(JSON.stringify(fields.map((field) => [field, manifest[field]])));
}

function namesUnder(manifest: Manifest, fields: string[]): string[] {
  return fields.flatMap((field) => (isRecord(manifest[field]) ? Object.keys(manifest[field]) : []));
}

export function dependencyNames(manifest: Manifest): string[] {
  return namesUnder(manifest, DEPENDENCY_FIELDS);
}

export function projectDependencyNames(manifest: Manifest): string[] {
  return namesUnder(manifest, [...DEPENDENCY_FIELDS, "devDependencies"]);
}

export function isOptionalDependency(manifest: Manifest, name: string): boolean {
  const isOptionalPeer = entryOf(entryOf(manifest.peerDependenciesMeta, name), "optional") === true;
  return isOptionalPeer || entryOf(manifest.optionalDependencies, name) !== undefined;
}

/** The version, in a form that is safe inside a file's id. */
export function versionOf({ version }: Manifest): string {
  return typeof version === "string" && /^[\w.+-]{1,100}$/.test(version) ? version : "0.0.0";
}

export function licenseOf({ license, licenses }: Manifest): string | null {
  const names = [license ?? licenses]
    .flat()
    .map((item) => entryOf(item, "type") ?? item)
    .filter((name) => typeof name === "string");
  return names.length > 0 ? names.join(" OR ").slice(0, 200) : null;
}

/** A package.json as it is bundled when code imports it. */
export function normalisedManifest(manifest: Manifest): string {
  return JSON.stringify(manifest, null, 2);
}
