import { readdirSync, statSync } from "node:fs";
import { basename, dirname, join, resolve } from "node:path";
import { errorCode, fileError, usageError } from "../../project/errors.ts";
import type { Manifest } from "../../project/manifest.ts";
import { projectPath } from "../../project/paths.ts";
import type { Project } from "../../project/project.ts";
import { didYouMean } from "../../project/text.ts";

/** Whether what was given as a plugin's name stands for a package: `npm:NAME[@RANGE]`, or the path of a tarball. */
export function isPackageSpec(text: string): boolean {
  return /^npm:|\.(tgz|tar\.gz)$/i.test(text);
}

/** The names of the folders that may hold plugins. */
export function availablePlugins({ paths }: Project): string[] {
  try {
    return readdirSync(paths.plugins)
      .filter((name) => name !== "node_modules" && !name.startsWith("."))
      .filter((name) => statSync(join(paths.plugins, name), { throwIfNoEntry: false })?.isDirectory())
      .sort();
  } catch (error) {
    if (errorCode(error) === "ENOENT") return [];
    throw fileError("read", paths.plugins, error);
  }
}

/** A plugin's path, as a shell completes it, stands for its name. */
function nameOf({ root, paths }: Project, given: string): string {
  if (typeof given !== "string") throw usageError("A plugin's name must be a string.");
  const candidates = [".", root, paths.plugins].map((base) => resolve(base, given.replaceAll("\\", "/")));
  const folder = /^\.$|[/\\]/.test(given) && candidates.find((path) => dirname(path) === paths.plugins);
  return folder ? basename(folder) : given;
}

function knownNames(
  project: Project,
  given: readonly string[],
  known: string[],
  refusal: (name: string) => string,
): string[] {
  const names = [...new Set(given.map((name) => nameOf(project, name)))];
  const unknown = names.find((name) => !known.includes(name));
  if (unknown === undefined) return names;
  throw usageError(refusal(unknown) + didYouMean(unknown, known));
}

/** The distinct names, each of which has a folder. */
export function availableNames(project: Project, given: readonly string[]): string[] {
  const folder = projectPath(project.root, project.paths.plugins);
  return knownNames(
    project,
    given,
    availablePlugins(project),
    (name) =>
      `There is no plugin folder "${name}" in ${folder}/.${/[@-]/.test(name) ? ` For a package, write npm:${name}.` : ""}`,
  );
}

/** The distinct names, each of which is installed. */
export function installedNames(project: Project, { plugins }: Manifest, given: readonly string[]): string[] {
  return knownNames(project, given, [...plugins.keys()], (name) => `No plugin "${name}" is installed.`);
}

export function pluginFolder(project: Project, name: string): string {
  return join(project.paths.plugins, name);
}

export function fileEntry(path: string): string {
  return `files/${path}`;
}
