import { accessSync, constants, existsSync } from "node:fs";
import { describePermissions, missingPermissions } from "../../grants/permissions.ts";
import type { BuildContext } from "../../pipeline/source.ts";
import { findBreaches } from "../../pluggables/breaches.ts";
import { loadHostModules } from "../../pluggables/load.ts";
import { protocolOf } from "../../pluggables/protocol-index.ts";
import type { HostModules } from "../../pluggables/types.ts";
import { BundleCache } from "../../plugins/installed/cache.ts";
import { pluginConfig } from "../../plugins/installed/config.ts";
import { listPlugins, type PluginStatus } from "../../plugins/installed/status.ts";
import { apiProblem } from "../../plugins/sources/api-version.ts";
import { type ManifestEntry, readManifest } from "../../project/manifest.ts";
import { MANIFEST_FILE, projectPath } from "../../project/paths.ts";
import { foldersAbove, type Project } from "../../project/project.ts";
import { attempt } from "../../project/transaction/files.ts";
import { updateTypes } from "../typings/write.ts";
import type { Report } from "./report.ts";

export function checkModules(report: Report, project: Project): Promise<HostModules | undefined> {
  return report.attempt(
    "modules",
    "Mend that file, or its path under `modules` in offshoot.yml.",
    async () => {
      const hostModules = await loadHostModules(project, "tool");
      const names = [...hostModules.pluggables.keys()].sort();
      const fix =
        "For plugins that extend a class, list the file that exports it under `modules` in offshoot.yml.";
      if (names.length > 0) report.ok("modules", `Pluggables: ${names.join(", ")}`);
      else report.warn("modules", "No file under `modules` exports a pluggable.", fix);
      return hostModules;
    },
  );
}

/** Why the application, as it is now, cannot use the plugin's classes. */
function protocolProblems({ classes }: ManifestEntry, { pluggables }: HostModules): string[] {
  return classes.flatMap(({ name, pluggable, members }) => {
    const base = pluggables.get(pluggable ?? "");
    if (!base) return `${name} extends ${pluggable}, which no file under \`modules\` exports.`;
    return findBreaches(name, members, protocolOf(base).shape).map(({ message }) => message);
  });
}

function canWriteIn(folder: string): boolean {
  return attempt(() => accessSync(foldersAbove(folder).find(existsSync) ?? folder, constants.W_OK));
}

function checkPlugin(
  report: Report,
  project: Project,
  plugin: PluginStatus,
  entry: ManifestEntry,
  hostModules?: HostModules,
): void {
  const { name, version, differences, permissions, notGranted } = plugin;
  const reported = report.checks.length;
  const install = `\`offshoot install ${name}\``;
  if (differences.length > 0) {
    const lines = differences.map(({ file, problem }) => `${file} ${problem}`);
    const fix = `To accept the change, run ${install}. Otherwise restore the files and run \`offshoot install\`.`;
    report.fail("plugins", [`${name} differs from the manifest:`, ...lines].join("\n"), fix);
  } else if (!existsSync(new BundleCache(project).codeFile(name, entry))) {
    report.warn(
      "plugins",
      `${name} has no cached bundle, so opening a host builds it.`,
      "Run `offshoot install`.",
    );
  }
  const problems = hostModules ? protocolProblems(entry, hostModules) : [];
  const misfit = apiProblem({ ...entry, name }, project.settings);
  if (misfit) problems.push(misfit);
  if (problems.length > 0) {
    const message = [`${name} no longer fits the application:`, ...problems].join("\n");
    report.fail("plugins", message, `Update the plugin and run ${install}, or uninstall it.`);
  }
  if (plugin.trusted)
    report.warn("plugins", `${name} is trusted: it runs with all of Node.`, `To sandbox it, run ${install}.`);
  const lacking = describePermissions(notGranted).join(", ");
  if (lacking) {
    const fix = `To agree, run \`offshoot install ${name} --grant\`.`;
    report.warn("plugins", `${name} asks to ${lacking}, which is not granted.`, fix);
  }
  if (missingPermissions(permissions, notGranted).storage && !canWriteIn(project.paths.storage)) {
    const message = `${name} uses storage, but ${projectPath(project.root, project.paths.storage)} cannot be written.`;
    report.fail("plugins", message, "Set file_paths.storage in offshoot.yml to a folder that can.");
  }
  if (report.checks.length === reported) report.ok("plugins", `${name} ${version} matches the manifest`);
}

/** Checks the manifest, the config file and each installed plugin. Returns whether the manifest could be read. */
export async function checkInstalled(
  report: Report,
  project: Project,
  hostModules?: HostModules,
): Promise<boolean> {
  const restore = "Restore it from version control, or upgrade Offshoot if its format is newer.";
  const manifest = await report.attempt("manifest", restore, () => readManifest(project));
  if (!manifest) {
    report.skip("plugins", "manifest");
    return false;
  }
  const { size } = manifest.plugins;
  report.ok(
    "manifest",
    size > 0
      ? `${MANIFEST_FILE} lists ${size} ${size > 1 ? "plugins" : "plugin"}`
      : "No plugins are installed",
  );
  const plugins = await report.attempt(
    "config",
    `Correct ${projectPath(project.root, project.paths.config)}.`,
    () => {
      pluginConfig(project);
      return listPlugins(project);
    },
  );
  if (!plugins) report.skip("plugins", "config");
  for (const plugin of plugins ?? [])
    checkPlugin(report, project, plugin, manifest.plugins.get(plugin.name) as ManifestEntry, hostModules);
  return true;
}

export async function checkTypes(report: Report, context: BuildContext): Promise<void> {
  const fix = "Run `offshoot types`.";
  await report.attempt("types", fix, () => {
    const { changed } = updateTypes(context, { check: true });
    if (changed.length === 0) report.ok("types", "The declarations are up to date");
    else report.warn("types", `Missing or out of date: ${changed.join(", ")}`, fix);
  });
}
