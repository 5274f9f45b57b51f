import { dirname, join, resolve } from "node:path";
import type { PluginSandbox } from "../../sandbox/client/settings.ts";
import type { Permissions } from "../../sdk/plugin.ts";
import { findSource, possiblePaths, SOURCE_EXTENSIONS } from "../pluggables/find-module.ts";
import { packageFor } from "../project/package-json.ts";
import { temporaryPath } from "../project/paths.ts";
import type { Project } from "../project/project.ts";
import { own } from "../project/records.ts";
import type { AllowFlags } from "../project/settings/types.ts";
import type { PowerGrants } from "./types.ts";

// Whoever writes these decides what code the project's tools load or run.
const TOOL_FILES = ["package.json", "package-lock.json", "pnpm-lock.yaml", "node_modules", ".npmrc"];

/** The top-level flags, narrowed by the plugin's own. */
export function allowedFor({ settings }: Project, name: string): AllowFlags {
  const narrowed = Object.entries(own(settings.grants, name)?.allow ?? {}).filter(([, allowed]) => !allowed);
  return { ...settings.allow, ...Object.fromEntries(narrowed) };
}

export function flagsOff(allow: AllowFlags): (keyof AllowFlags)[] {
  return (Object.keys(allow) as (keyof AllowFlags)[]).filter((flag) => !allow[flag]);
}

export function grantedTo({ settings }: Project, name: string): Permissions {
  const { allow: _allow, sandbox: _sandbox, ...permissions } = own(settings.grants, name) ?? {};
  return permissions;
}

/** Every file that an entry of `modules` could come to mean, so that none can be planted either. */
function moduleCandidates(root: string, module: string): string[] {
  const path = resolve(root, module);
  const stem = path.replace(/\.[cm]?[jt]sx?$/, "");
  return [path, ...SOURCE_EXTENSIONS.map((extension) => stem + extension)];
}

function protectedPaths(project: Project, pluginCode: string[]): Pick<PowerGrants, "readOnly" | "hidden"> {
  const { root, paths, settings } = project;
  const hidden = [
    paths.manifest,
    paths.config,
    temporaryPath(paths.config),
    paths.storage,
    paths.cache,
    paths.journal,
  ];
  const readOnly = [
    ...hidden,
    ...[paths.settings, paths.manifest, paths.libraries].flatMap((file) => [file, temporaryPath(file)]),
    paths.plugins,
    ...pluginCode,
    ...Object.values(settings.shared_modules ?? {}).map((file) => resolve(root, file)),
    ...[root, dirname(paths.libraries)].flatMap((folder) => TOOL_FILES.map((name) => join(folder, name))),
    ...settings.modules.flatMap(possiblePaths).flatMap((module) => moduleCandidates(root, module)),
    ...settings.modules.flatMap((module) =>
      findSource(root, module) ? [] : (packageFor(root, module)?.folder ?? []),
    ),
  ];
  return { readOnly: [...new Set(readOnly)], hidden };
}

export function budgetOf({ settings }: Project, chosen: Partial<PluginSandbox> | undefined): PluginSandbox {
  const { memory_mb, timeout_ms, deadline_ms, isolates } = settings.sandbox;
  return { memory_mb, timeout_ms, deadline_ms, isolates, ...chosen };
}

/** The same for every plugin of a project that writes nothing, of which there may be thousands. */
const usuallyProtected = new WeakMap<Project, Pick<PowerGrants, "readOnly" | "hidden">>();

/**
 * `findPluginCode` lists the plugins that lie outside the plugins folder. That means reading every dependency's
 * package.json, so it runs only for a writer.
 */
export function powersOf(
  project: Project,
  requested: Permissions,
  granted: Permissions,
  findPluginCode: (project: Project) => string[],
): PowerGrants {
  const usual = usuallyProtected.get(project) ?? protectedPaths(project, []);
  usuallyProtected.set(project, usual);
  const writes = requested.write?.length && granted.write?.length;
  const paths = writes ? protectedPaths(project, findPluginCode(project)) : usual;
  const { proxy } = project.settings;
  return { root: project.root, ...paths, storageDirectory: project.paths.storage, proxy, requested, granted };
}

/** The limits and powers that offshoot.yml gives to a plugin of this name. */
export function policyFor(
  project: Project,
  name: string,
  requested: Permissions,
  findPluginCode: (project: Project) => string[],
): { budget: PluginSandbox; powers: PowerGrants } {
  return {
    budget: budgetOf(project, own(project.settings.grants, name)?.sandbox),
    powers: powersOf(project, requested, grantedTo(project, name), findPluginCode),
  };
}
