import { readdirSync } from "node:fs";
import { realPath } from "../../pipeline/bundle/paths.ts";
import { errorCode, fileError } from "../../project/errors.ts";
import type { Project } from "../../project/project.ts";

const PLUGIN_FILE = /^([^.].*?)(?<!\.d)\.[cm]?[jt]s$/s;

/** By project: the directories that this process's modular classes load from, and the files loaded by path. */
const directories = new Map<string, Set<string>>();
const singleFiles = new Map<string, Set<string>>();

export function noteDirectory({ root }: Project, directory: string): void {
  directories.set(root, (directories.get(root) ?? new Set<string>()).add(directory));
}

export function noteFile({ root }: Project, file: string): void {
  singleFiles.set(root, (singleFiles.get(root) ?? new Set<string>()).add(file));
}

export function knownFiles({ root }: Project): string[] {
  return [...(singleFiles.get(root) ?? [])];
}

/** The name of the plugin that a file with this name holds, if it can hold one. */
export function pluginNameOf(file: string): string | undefined {
  return PLUGIN_FILE.exec(file)?.[1];
}

/** Real paths. Only a class's code names its directory, so the project's files tell of none but the plugins folder. */
export function knownDirectories({ root, paths }: Project): string[] {
  return [...new Set([realPath(paths.plugins), ...(directories.get(root) ?? [])])];
}

function fileNames(directory: string): string[] {
  try {
    const items = readdirSync(directory, { withFileTypes: true });
    return items.filter((item) => !item.isDirectory()).map(({ name }) => name);
  } catch (error) {
    if (errorCode(error) === "ENOENT") return [];
    throw fileError("read", directory, error);
  }
}

/** Plugin name → the files that have it, in name order. A directory that does not exist holds none. */
export function pluginFilesIn(directory: string): Map<string, string[]> {
  const files = new Map<string, string[]>();
  for (const file of fileNames(directory).sort()) {
    const name = pluginNameOf(file);
    if (name) files.set(name, [...(files.get(name) ?? []), file]);
  }
  return new Map([...files].sort(([a], [b]) => (a < b ? -1 : 1)));
}
