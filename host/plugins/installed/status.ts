import { existsSync } from "node:fs";
import type { Permissions } from "../../../sdk/plugin.ts";
import { missingPermissions } from "../../grants/permissions.ts";
import { allowedFor, flagsOff, grantedTo } from "../../grants/policy.ts";
import { loadHostModules } from "../../pluggables/load.ts";
import { type ManifestEntry, readManifest } from "../../project/manifest.ts";
import { projectPath } from "../../project/paths.ts";
import type { Project } from "../../project/project.ts";
import type { AllowFlags } from "../../project/settings/types.ts";
import { installedNames } from "../sources/folder-names.ts";
import { BundleCache } from "./cache.ts";
import { configFor } from "./config.ts";
import { type Difference, pinDifferences } from "./differences.ts";
import { rebuild } from "./rebuild.ts";

export interface PluginStatus {
  name: string;
  version: string;
  /** Installed with `--no-sandbox`. */
  trusted: boolean;
  classes: { name: string; pluggable: string | null }[];
  plugins: string[];
  libraries: string[];
  /** What it asks for, and the part of that which offshoot.yml does not grant. */
  permissions: Permissions;
  notGranted: Permissions;
  /** The `allow` flags that are off for it now, and those that were off when it was installed. */
  disallowed: (keyof AllowFlags)[];
  skipped: (keyof AllowFlags)[];
  /** How its files and its cached bundle differ from the manifest. */
  differences: Difference[];
}

function cacheDifferences(project: Project, name: string, entry: ManifestEntry): Difference[] {
  const cache = new BundleCache(project);
  const file = cache.codeFile(name, entry);
  // A missing bundle is rebuilt when it is needed.
  if (!existsSync(file) || cache.verifiedCode(name, entry) !== undefined) return [];
  return [{ file: projectPath(project.root, file), problem: "is not the bundle that was installed" }];
}

function statusOf(
  project: Project,
  name: string,
  entry: ManifestEntry,
  differences: Difference[],
): PluginStatus {
  // A broken config file would otherwise show only at the plugin's first use.
  configFor(project, name, entry);
  const { version, plugins = [], libraries = [], permissions = {}, skipped = [] } = entry;
  return {
    name,
    version,
    trusted: entry.trusted === true,
    classes: entry.classes.map((shape) => ({ name: shape.name, pluggable: shape.pluggable })),
    plugins,
    libraries,
    permissions,
    notGranted: missingPermissions(permissions, grantedTo(project, name)),
    disallowed: flagsOff(allowedFor(project, name)),
    skipped,
    differences: [...differences, ...cacheDifferences(project, name, entry)],
  };
}

/** The installed plugins, in name order. Runs no code of theirs or of the application's, and writes nothing. */
export function listPlugins(project: Project): PluginStatus[] {
  return [...readManifest(project).plugins].map(([name, entry]) =>
    statusOf(project, name, entry, pinDifferences(project, name, entry)),
  );
}

/** Like `listPlugins`, but bundles each plugin again, which also finds a new file that takes over an import. */
export async function verifyPlugins(
  project: Project,
  names: readonly string[] = [],
): Promise<PluginStatus[]> {
  const manifest = readManifest(project);
  const chosen = installedNames(project, manifest, names);
  const hostModules = await loadHostModules(project, "tool");
  const statuses: PluginStatus[] = [];
  for (const [name, entry] of manifest.plugins) {
    if (chosen.length > 0 && !chosen.includes(name)) continue;
    const { differences } = await rebuild({ project, hostModules }, name, entry);
    statuses.push(statusOf(project, name, entry, differences));
  }
  return statuses;
}
