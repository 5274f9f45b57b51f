import { existsSync } from "node:fs";
import { join, resolve } from "node:path";
import { projectError } from "../../project/errors.ts";
import { readManifest } from "../../project/manifest.ts";
import { DEFINITION_FILES, isWithin, projectPath } from "../../project/paths.ts";
import type { Project } from "../../project/project.ts";
import { knownDirectories, knownFiles, pluginFilesIn } from "./modular-files.ts";
import { surveyPackages } from "./package-declarations.ts";

export function packageFullName(name: string): string {
  return `npm:${name}`;
}

export function modularFullName(root: string, directory: string, name: string): string {
  return `file:${projectPath(root, join(directory, name))}`;
}

/** The full names of the packages and modular plugins that have this short name. */
function namesakes(project: Project, name: string): string[] {
  const { root } = project;
  const packages = surveyPackages(root).packages.filter((found) => found.name === name);
  const directories = knownDirectories(project).filter((directory) => pluginFilesIn(directory).has(name));
  return [
    ...packages.map(() => packageFullName(name)),
    ...directories.map((directory) => modularFullName(root, directory, name)),
  ];
}

/** A plugin goes by its short name, unless `grants` has its full one or the short one could mean another plugin. */
export function nameInProject(project: Project, name: string, fullName: string): string {
  const { grants } = project.settings;
  if (Object.hasOwn(grants, fullName) || readManifest(project).plugins.has(name)) return fullName;
  if (!Object.hasOwn(grants, name)) return name;
  const isSubclassPlugin = DEFINITION_FILES.some((file) =>
    existsSync(join(project.paths.plugins, name, file)),
  );
  return isSubclassPlugin || namesakes(project, name).some((other) => other !== fullName) ? fullName : name;
}

/** Before a first install: the grants under the name may have been meant for a package or a modular plugin. */
export function checkNameIsFree(project: Project, name: string): void {
  const { grants } = project.settings;
  const other =
    Object.hasOwn(grants, name) && namesakes(project, name).find((full) => !Object.hasOwn(grants, full));
  if (!other) return;
  throw projectError(
    `grants.${name} in offshoot.yml may be meant for ${other}, which has the same name. Rename that key to "${other}", or add \`"${other}": {}\` beside it.`,
  );
}

/** The code that is loaded with no install, which no `write` grant may reach. */
export function uninstalledCode(project: Project): string[] {
  const packages = surveyPackages(project.root).packages.flatMap(({ folder, entryPoints }) =>
    isWithin(folder, project.root) ? entryPoints.map(({ file }) => resolve(folder, file)) : folder,
  );
  return [...knownDirectories(project), ...knownFiles(project), ...packages];
}
