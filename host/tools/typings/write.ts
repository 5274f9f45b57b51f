import { existsSync, mkdirSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import type { BuildContext } from "../../pipeline/source.ts";
import { fileError, projectError } from "../../project/errors.ts";
import { readManifest } from "../../project/manifest.ts";
import { isWithin, projectPath } from "../../project/paths.ts";
import { type Project, readProject } from "../../project/project.ts";
import { readText } from "../../project/read-text.ts";
import { applicationDeclarations, HEADER, pluginDeclarations } from "./declarations.ts";
import { offeredNames } from "./offered.ts";
import { typesFileOf } from "./outline.ts";

export interface TypesResult {
  /** The declaration files, relative to the project. */
  files: string[];
  /** Those that were written or removed, or with `check`, that would be. */
  changed: string[];
}

const APPLICATION_FILE = "offshoot-env.d.ts";

export function pluginsTypesFile({ paths }: Project): string {
  return join(paths.plugins, "offshoot-pluggables.d.ts");
}

/** Beside the first module of the project's own, because a tsconfig that includes only `src` has to see it. */
function applicationTypesFile({ project: { root }, hostModules }: BuildContext): string {
  const own = hostModules.modules.find(
    ({ file, package: specifier }) =>
      !specifier && isWithin(root, file) && !projectPath(root, file).split("/").includes("node_modules"),
  );
  if (own) return join(dirname(own.file), APPLICATION_FILE);
  const inSource = hostModules.modules.some((module) => module.package) && existsSync(join(root, "src"));
  return join(root, inSource ? "src" : "", APPLICATION_FILE);
}

/** Where the application's file was last time, if it is still Offshoot's. */
function previousApplicationFile(project: Project): string | undefined {
  const [, path] = /^\/\/\/ <reference path="(.+)"/m.exec(readText(pluginsTypesFile(project)) ?? "") ?? [];
  const file = path?.endsWith(`/${APPLICATION_FILE}`) ? resolve(project.paths.plugins, path) : undefined;
  return file && isWithin(project.root, file) && readText(file)?.startsWith(HEADER) ? file : undefined;
}

/** File → its text, or undefined for one that has to go. */
function wantedFiles(context: BuildContext): Map<string, string | undefined> {
  const { project, hostModules } = context;
  const declared = {
    offered: [...offeredNames(hostModules).values()].sort((a, b) => (a.name < b.name ? -1 : 1)),
    shared: Object.entries(project.settings.shared_modules ?? {}).map(([name, path]) => {
      const file = resolve(project.root, path);
      return { name, file, hasTypes: typesFileOf(file) !== undefined };
    }),
    hostModules,
    // An install may have been committed since the project was opened.
    manifest: readManifest(readProject(project.root)),
    applicationFile: applicationTypesFile(context),
    pluginsFile: pluginsTypesFile(project),
  };
  const wanted = new Map<string, string | undefined>();
  const previous = previousApplicationFile(project);
  if (previous) wanted.set(previous, undefined);
  if (declared.offered.length + declared.shared.length > 0)
    wanted.set(declared.applicationFile, applicationDeclarations(declared));
  return wanted.set(declared.pluginsFile, pluginDeclarations(declared));
}

function save(file: string, name: string, text: string | undefined): void {
  const present = readText(file);
  if (present?.trim() && !present.includes(HEADER))
    throw projectError(`${name} was not written by Offshoot, which needs that name. Rename the file.`);
  try {
    mkdirSync(dirname(file), { recursive: true });
    if (text === undefined) rmSync(file);
    else writeFileSync(file, text);
  } catch (error) {
    throw fileError("write", name, error);
  }
}

/** Brings the project's declarations up to date. A file that is right already is not touched. */
export function updateTypes(context: BuildContext, { check = false } = {}): TypesResult {
  const result: TypesResult = { files: [], changed: [] };
  for (const [file, text] of wantedFiles(context)) {
    const name = projectPath(context.project.root, file);
    if (text !== undefined) result.files.push(name);
    if (readText(file) === text) continue;
    if (!check) save(file, name, text);
    result.changed.push(name);
  }
  return result;
}
