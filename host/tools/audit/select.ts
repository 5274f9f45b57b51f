import { existsSync, readdirSync, statSync } from "node:fs";
import { basename, dirname, join, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { realPath } from "../../pipeline/bundle/paths.ts";
import { availablePlugins, pluginFolder } from "../../plugins/sources/folder-names.ts";
import { pluginFilesIn } from "../../plugins/sources/modular-files.ts";
import { fileError, usageError } from "../../project/errors.ts";
import { DEFINITION_FILES, isWithin } from "../../project/paths.ts";
import { didYouMean } from "../../project/text.ts";
import { type AuditContext, modularTarget, packageTargets, pluginTarget, type Target } from "./targets.ts";

const SCRIPT = /(?<!\.d)\.[cm]?[jt]s$/;

function hasDefinition(folder: string): boolean {
  return DEFINITION_FILES.some((name) => existsSync(join(folder, name)));
}

function isFolder(path: string): boolean {
  return existsSync(path) && statSync(path).isDirectory();
}

function modularTargetsIn(folder: string): Target[] {
  return [...pluginFilesIn(folder).values()].flat().map((name) => modularTarget(join(folder, name)));
}

function pluginTargetsIn(folder: string): Target[] {
  try {
    return readdirSync(folder)
      .sort()
      .map((name) => join(folder, name))
      .filter(hasDefinition)
      .map(pluginTarget);
  } catch (error) {
    throw fileError("read", folder, error);
  }
}

/** The plugins folder, and those that the modular classes under `modules` load from. */
function modularFolders({ project, hostModules }: AuditContext): string[] {
  const named = [...hostModules.pluggables.values()].flatMap((cls) => {
    const folder: unknown = Reflect.get(cls, "pluginDirectory");
    if (folder instanceof URL) return [resolve(fileURLToPath(folder))];
    return typeof folder === "string" ? [resolve(project.root, folder.replaceAll("\\", "/"))] : [];
  });
  return [...new Set([project.paths.plugins, ...named])];
}

/** Everything that the project offers. An installed plugin counts even when its folder is gone. */
function allTargets(context: AuditContext): Target[] {
  const { project, manifest } = context;
  const plugins = [...new Set([...availablePlugins(project), ...manifest.plugins.keys()])].sort();
  const packages = packageTargets(project, project.root);
  const folders = plugins.map((name) => pluginFolder(project, name));
  // A workspace package may lie in the plugins folder without being a subclass plugin.
  const isPackage = (folder: string): boolean =>
    !hasDefinition(folder) && packages.some(({ key }) => key === realPath(folder));
  return [
    ...folders.filter((folder) => !isPackage(folder)).map(pluginTarget),
    ...modularFolders(context).flatMap(modularTargetsIn),
    ...packages,
  ];
}

function targetsAt(path: string, all: Target[], { project }: AuditContext): Target[] {
  const isProject = (folder: string): boolean => isWithin(folder, project.root);
  const holders = all.filter(({ key }) => !isProject(key) && isWithin(realPath(key), path));
  if (holders.length > 0) return holders;
  if (!isFolder(path)) {
    if (DEFINITION_FILES.includes(basename(path))) return [pluginTarget(dirname(path))];
    return SCRIPT.test(path) ? [modularTarget(path)] : [];
  }
  if (hasDefinition(path)) return [pluginTarget(path)];
  if (path === project.root && existsSync(project.paths.settings)) return all;
  if (path === realPath(project.paths.plugins))
    return all.filter(({ key }) => dirname(key) === project.paths.plugins);
  const packages = packageTargets(project, path).filter(({ key }) => key === path);
  return packages.length > 0 ? packages : [...pluginTargetsIn(path), ...modularTargetsIn(path)];
}

/** What the names and paths stand for, or everything when there are none. Paths start from `base`. */
export function selectTargets(context: AuditContext, given: readonly string[], base: string): Target[] {
  const all = allTargets(context);
  if (given.length === 0) return all;
  const chosen = given.flatMap((text) => {
    const byName = all.filter(({ names }) => names.includes(text));
    if (byName.length > 0) return byName;
    const path = [text, text.replaceAll("\\", "/")]
      .map((spelling) => resolve(base, spelling))
      .find(existsSync);
    if (!path || text === "") {
      throw usageError(
        `There is no plugin, package or path "${text}".${didYouMean(
          text,
          all.flatMap(({ names }) => names),
        )}`,
      );
    }
    const found = targetsAt(realPath(path), all, context);
    if (found.length > 0) return found;
    throw usageError(`${text} holds no plugin. Name a plugin's folder, a package, or a .ts or .js file.`);
  });
  return [...new Map(chosen.map((target) => [target.key, target])).values()];
}
