import { existsSync, readdirSync, statSync } from "node:fs";
import { basename, dirname, join, parse, resolve } from "node:path";
import { contains, realPath } from "../../bundle/paths.ts";
import { availablePlugins } from "../../installed/names.ts";
import { pluginFolder } from "../../installed/spec.ts";
import { fileError, usageError } from "../../project/errors.ts";
import { DEFINITION_FILES } from "../../review/definition/file.ts";
import { didYouMean } from "../../text.ts";
import { modularTarget } from "./modular.ts";
import { pluginTarget } from "./plugin.ts";
import type { AuditContext, Target } from "./types.ts";

const SCRIPT = /(?<!\.d)\.[cm]?[jt]sx?$/;

function hasDefinition(folder: string): boolean {
  return DEFINITION_FILES.some((name) => existsSync(join(folder, name)));
}

function isFolder(path: string): boolean {
  return existsSync(path) && statSync(path).isDirectory();
}

function pathsIn(folder: string): string[] {
  try {
    const names = isFolder(folder) ? readdirSync(folder) : [];
    return names
      .filter((name) => !name.startsWith(".") && name !== "node_modules")
      .sort()
      .map((name) => join(folder, name));
  } catch (error) {
    throw fileError("read", folder, error);
  }
}

function modularFilesIn(folder: string): string[] {
  return pathsIn(folder).filter((path) => SCRIPT.test(path) && !isFolder(path));
}

/** Everything that the project offers, by name. An installed plugin counts even when its folder is gone. */
function namedTargets({ project, manifest }: AuditContext): [string, Target][] {
  const plugins = [...new Set([...availablePlugins(project), ...manifest.plugins.keys()])].sort();
  return [
    ...plugins.map((name): [string, Target] => [name, pluginTarget(pluginFolder(project, name))]),
    ...modularFilesIn(project.paths.plugins).map((file): [string, Target] => [
      parse(file).name,
      modularTarget(file),
    ]),
  ];
}

function targetsAt(path: string, named: Target[], { project }: AuditContext): Target[] {
  if (path === project.root) return named;
  const holder = named.find(({ key }) => key !== project.root && contains(realPath(key), path));
  if (holder) return [holder];
  if (path === realPath(project.paths.plugins))
    return named.filter(({ key }) => dirname(key) === project.paths.plugins);
  if (!isFolder(path)) {
    if (DEFINITION_FILES.includes(basename(path))) return [pluginTarget(dirname(path))];
    return SCRIPT.test(path) ? [modularTarget(path)] : [];
  }
  if (hasDefinition(path)) return [pluginTarget(path)];
  return [
    ...pathsIn(path).filter(hasDefinition).map(pluginTarget),
    ...modularFilesIn(path).map(modularTarget),
  ];
}

/** What the names and paths stand for, or everything when there are none. Paths start from `base`. */
export function selectTargets(context: AuditContext, given: readonly string[], base: string): Target[] {
  const named = namedTargets(context);
  const all = named.map(([, target]) => target);
  if (given.length === 0) return all;
  const chosen = given.flatMap((text) => {
    const byName = named.filter(([name]) => name === text).map(([, target]) => target);
    if (byName.length > 0) return byName;
    const path = [text, text.replaceAll("\\", "/")]
      .map((spelling) => resolve(base, spelling))
      .find(existsSync);
    if (!path || text === "") {
      throw usageError(
        `There is no plugin, package or path "${text}".${didYouMean(
          text,
          named.map(([name]) => name),
        )}`,
      );
    }
    const found = targetsAt(realPath(path), all, context);
    if (found.length > 0) return found;
    throw usageError(`${text} holds no plugin. Name a plugin's folder, a package, or a .ts or .js file.`);
  });
  return [...new Map(chosen.map((target) => [target.key, target])).values()];
}
