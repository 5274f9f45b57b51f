import { importLater } from "../../sandbox/shortage.ts";
import type { Bundle } from "../bundle/types.ts";
import type { HostModules } from "../pluggables/types.ts";
import type { ManifestEntry } from "../project/manifest.ts";
import type { Project } from "../project/project.ts";
import { own } from "../project/records.ts";
import type { Built } from "./cache.ts";
import { type Difference, locatePinnedLibraries, pinDifferences } from "./differences.ts";
import { pluginFolder } from "./spec.ts";

export interface BuildContext {
  project: Project;
  hostModules: HostModules;
}

export function fileEntry(path: string): string {
  return `files/${path}`;
}

/** A plugin's one bundle: its definition and its files. */
export async function bundlePlugin(
  { project, hostModules }: BuildContext,
  name: string,
  { definition, files, trusted }: Pick<ManifestEntry, "definition" | "files" | "trusted">,
  libraries: Record<string, string>,
): Promise<Bundle> {
  const { bundle } = await importLater(() => import("../bundle/bundle.ts"));
  return bundle({
    plugin: name,
    root: project.root,
    folder: pluginFolder(project, name),
    entries: [...new Set([definition.entry, ...files.map(({ path }) => fileEntry(path))])],
    libraries,
    hostModules: hostModules.modules,
    target: trusted ? "node" : "sandbox",
  });
}

/** What only bundling shows, such as a new file that takes over an import. */
function bundleDifferences(
  pins: Record<string, string>,
  { inputs, sources, findings }: Bundle,
): Difference[] {
  const files = new Map(sources.map(({ id, file }) => [id, file]));
  const unpinned = Object.keys(inputs)
    .filter((id) => own(pins, id) !== inputs[id])
    .map((id) => ({ file: files.get(id) ?? id, problem: own(pins, id) ? "has changed" : "is new" }));
  const errors = findings
    .filter(({ severity }) => severity === "error")
    .map(({ file, message }) => ({ file, problem: `no longer builds: ${message}` }));
  const unused = Object.keys(pins)
    .filter((id) => !own(inputs, id))
    .map((file) => ({ file, problem: "is no longer used" }));
  // The later kinds mostly follow from the earlier.
  return [unpinned, errors, unused].find((differences) => differences.length > 0) ?? [];
}

/** Bundles an installed plugin again. `built` is there only if every input matches its pin. */
export async function rebuild(
  context: BuildContext,
  name: string,
  entry: ManifestEntry,
): Promise<{ built?: Built; differences: Difference[] }> {
  const changed = pinDifferences(context.project, name, entry);
  if (changed.length > 0) return { differences: changed };
  const fresh = await bundlePlugin(
    context,
    name,
    entry,
    locatePinnedLibraries(context.project, name, entry).found,
  );
  const differences = bundleDifferences(entry.inputs, fresh);
  return differences.length > 0
    ? { differences }
    : { built: { code: fresh.code, map: fresh.map }, differences };
}
