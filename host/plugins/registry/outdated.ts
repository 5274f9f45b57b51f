import { OffshootError } from "../../../sdk/errors.ts";
import { forEachAtOnce } from "../../pipeline/review/concurrency.ts";
import { type Origin, readManifest } from "../../project/manifest.ts";
import type { Project } from "../../project/project.ts";
import { apiProblem } from "../sources/api-version.ts";
import { installedNames } from "../sources/folder-names.ts";
import { allowedReleases, bestFit, listReleases } from "./releases.ts";
import { type Scratch, withScratch } from "./scratch.ts";
import type { PluginVersions } from "./types.ts";

const LOOKUPS_AT_ONCE = 4;

async function versionsOf(scratch: Scratch, name: string, source: Origin): Promise<PluginVersions> {
  const { settings } = scratch.project;
  const known = { name, package: source.package, range: source.range ?? null, installed: source.version };
  try {
    const releases = await allowedReleases(scratch, source.package, source.range);
    const latest =
      releases.find(({ isLatest }) => isLatest) ?? (await listReleases(scratch, source.package, "latest"))[0];
    const misfit = latest?.api &&
      apiProblem({ name, api: latest.api }, settings) && { latestNeedsApi: latest.api };
    return {
      ...known,
      wanted: bestFit(releases, settings)?.version ?? null,
      latest: latest?.version ?? null,
      ...misfit,
    };
  } catch (error) {
    if (!(error instanceof OffshootError)) throw error;
    return { ...known, wanted: null, latest: null, error: error.message };
  }
}

/** The versions of the named plugins, or of all, that came from a registry, in name order. */
export function listVersions(
  project: Project,
  names: readonly string[] = [],
  progress: (message: string) => void = () => {},
): Promise<PluginVersions[]> {
  const manifest = readManifest(project);
  const chosen = installedNames(project, manifest, names);
  const fromRegistry = [...manifest.plugins].flatMap(([name, { source }]) =>
    source && !source.file && (chosen.length === 0 || chosen.includes(name)) ? { name, source } : [],
  );
  return withScratch(project, progress, async (scratch) => {
    const rows: PluginVersions[] = [];
    await forEachAtOnce([...fromRegistry.entries()], LOOKUPS_AT_ONCE, async ([index, { name, source }]) => {
      rows[index] = await versionsOf(scratch, name, source);
    });
    return rows;
  });
}
