import type { GuestCode } from "../../../sandbox/client/settings.ts";
import { importLater } from "../../../sandbox/client/shortage.ts";
import { OffshootError } from "../../../sdk/errors.ts";
import type { HostModules } from "../../pluggables/types.ts";
import { type ManifestEntry, readManifest } from "../../project/manifest.ts";
import type { Project } from "../../project/project.ts";
import type { PluginSpec } from "../../proxies/types.ts";
import { BundleCache } from "./cache.ts";
import { InstalledSpec } from "./spec.ts";

export interface InstalledPlugin {
  name: string;
  version: string;
  /** Installed with `--no-sandbox`: it runs in the host, through `loadTrusted`. */
  trusted: boolean;
  project: Project;
  entry: ManifestEntry;
  spec: PluginSpec;
}

export function installedPlugin(
  project: Project,
  name: string,
  entry: ManifestEntry,
  load: () => GuestCode,
): InstalledPlugin {
  const spec = new InstalledSpec(project, name, entry, load);
  return { name, version: entry.version, trusted: entry.trusted === true, project, entry, spec };
}

/**
 * The manifest's plugins, or only those named, in name order. Missing bundles are rebuilt. A plugin that cannot
 * be rebuilt, or does not fit `api_version`, is still listed, and its `spec.code()` throws the reason.
 */
export async function loadInstalled(
  project: Project,
  hostModules: HostModules,
  only?: readonly string[],
): Promise<InstalledPlugin[]> {
  const cache = new BundleCache(project);
  const cached = new Set(cache.fileNames());
  const plugins: InstalledPlugin[] = [];
  for (const [name, entry] of readManifest(project).plugins) {
    if (only && !only.includes(name)) continue;
    const misfit =
      entry.api &&
      (await importLater(() => import("../sources/api-version.ts"))).apiProblem(
        { ...entry, name },
        project.settings,
      );
    if (misfit) {
      const refuse = (): never => {
        throw new OffshootError("ERR_PLUGIN_INVALID", misfit, { plugin: name });
      };
      plugins.push(installedPlugin(project, name, entry, refuse));
      continue;
    }
    const load = cached.has(`${cache.stem(name, entry)}.js`)
      ? () => cache.load(name, entry)
      : await (await importLater(() => import("./restore.ts"))).restoreBundle(
          { project, hostModules },
          name,
          entry,
        );
    plugins.push(installedPlugin(project, name, entry, load));
  }
  return plugins;
}
