import { revisionOf } from "../../pipeline/bundle/toolchain.ts";
import type { Bundle } from "../../pipeline/bundle/types.ts";
import { type BuildContext, type Built, bundleSource } from "../../pipeline/source.ts";
import type { ManifestEntry } from "../../project/manifest.ts";
import { own } from "../../project/records.ts";
import { fileEntry, pluginFolder } from "../sources/folder-names.ts";
import { type Difference, locatePinnedLibraries, pinDifferences } from "./differences.ts";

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

/** Bundles an installed plugin again, by the rules that it was installed under. `built` is there only if every input matches its pin. */
export async function rebuild(
  { project, hostModules }: BuildContext,
  name: string,
  entry: ManifestEntry,
): Promise<{ built?: Built; differences: Difference[] }> {
  const changed = pinDifferences(project, name, entry);
  if (changed.length > 0) return { differences: changed };
  const fresh = await bundleSource(
    {
      kind: "plugin",
      name,
      root: project.root,
      folder: pluginFolder(project, name),
      entries: [entry.definition.entry, ...entry.files.map(({ path }) => fileEntry(path))],
      libraries: locatePinnedLibraries(project, name, entry).found,
      hostModules,
      trusted: entry.trusted === true,
    },
    revisionOf(entry.bundle.toolchain),
  );
  const differences = bundleDifferences(entry.inputs, fresh);
  return differences.length > 0
    ? { differences }
    : { built: { code: fresh.code, map: fresh.map }, differences };
}
