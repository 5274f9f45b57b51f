import { existsSync, realpathSync, statSync } from "node:fs";
import { basename, dirname, join, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { isPluggable } from "../../../sdk/protocol.ts";
import { loadHostModules } from "../../pluggables/load.ts";
import type { HostModules } from "../../pluggables/types.ts";
import { usageError } from "../../project/errors.ts";
import { findRoot, type Project, readProject } from "../../project/project.ts";
import { checkSetting, type Problem } from "../../project/settings/check.ts";
import { SETTINGS } from "../../project/settings/description.ts";
import { permissionProblems } from "../../project/settings/permissions.ts";
import type { PluginGrants, Settings } from "../../project/settings/types.ts";
import type { LoadOptions, PluginSetup } from "./types.ts";

export const OPTIONS: string[] = Object.keys({
  config: true,
  grants: true,
  secrets: true,
  services: true,
  fetch: true,
  storage: true,
  sandbox: true,
  pluggables: true,
  dependencies: true,
  root: true,
} satisfies Record<keyof LoadOptions, true>);

/** The plugin's folder and the project around it. A bare name is also looked for in the project's plugins folder. */
export function locate(given: string | URL, root: string | undefined): { folder: string; project: Project } {
  if (typeof given !== "string" && !(given instanceof URL))
    throw usageError("loadPlugin takes a plugin's folder, as a path or a file URL.");
  const path = String(given).startsWith("file:") ? fileURLToPath(given) : String(given);
  const projectAround = (start: string): Project => readProject(findRoot(resolve(start), true));
  const isFolder = (place: string): boolean => existsSync(place) && statSync(place).isDirectory();
  let folder = resolve(root ?? ".", path);
  if (!isFolder(folder) && basename(path) === path)
    folder = join(projectAround(root ?? ".").paths.plugins, path);
  if (!isFolder(folder)) throw usageError(`There is no plugin folder at ${folder}.`);
  folder = join(realpathSync(dirname(folder)), basename(folder));
  const nearest = projectAround(root ?? dirname(folder));
  return { folder, project: nearest.stored.settings || root ? nearest : projectAround(".") };
}

/** Checks settings that come as options by the rules of offshoot.yml. */
function checked(given: object, more: Problem[] = []): Settings {
  const problems: Problem[] = [];
  const settings = checkSetting(SETTINGS, given, [], problems) as Settings;
  const [problem] = [...problems, ...more];
  if (problem) throw usageError(`In the options of loadPlugin: ${problem.message}`);
  return settings;
}

/** The project without its manifest, config file and grants, so that a test does not depend on what is installed. */
export function bareProject(project: Project, folder: string, { sandbox }: LoadOptions): Project {
  return {
    ...project,
    settings: {
      ...project.settings,
      sandbox: checked({ sandbox: { ...project.settings.sandbox, ...sandbox } }).sandbox,
      grants: {},
    },
    paths: { ...project.paths, plugins: dirname(folder) },
    stored: { ...project.stored, manifest: undefined, config: undefined },
  };
}

export function chosenGrants(name: string, { grants }: PluginSetup): PluginGrants {
  if (!grants || grants === true) return {};
  const { allow: _allow, sandbox: _sandbox, ...permissions } = grants;
  return checked({ grants: { [name]: grants } }, permissionProblems(permissions)).grants[
    name
  ] as PluginGrants;
}

export async function modulesFor(project: Project, { pluggables = [] }: LoadOptions): Promise<HostModules> {
  if (!pluggables.every(isPluggable)) throw usageError("`pluggables` takes classes that extend Pluggable.");
  const hostModules = await loadHostModules(project, "tool");
  for (const cls of pluggables) hostModules.pluggables.set(cls.name, cls);
  return hostModules;
}
