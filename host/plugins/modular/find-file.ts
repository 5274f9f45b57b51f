import { existsSync } from "node:fs";
import { basename, dirname, join, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { realPath } from "../../pipeline/bundle/paths.ts";
import { finding } from "../../pipeline/review/rules.ts";
import { usageError } from "../../project/errors.ts";
import { projectPath } from "../../project/paths.ts";
import { didYouMean, invalidPlugin } from "../../project/text.ts";
import { pluginFilesIn, pluginNameOf } from "../sources/modular-files.ts";
import type { Setting } from "./setting.ts";

export interface PluginFile {
  name: string;
  /** Absolute, in a real folder. */
  file: string;
}

function byName({ project, directory }: Setting, name: string): PluginFile {
  const files = pluginFilesIn(directory);
  const folder = projectPath(project.root, directory);
  const [file, twin] = files.get(name) ?? [];
  if (!file) {
    const hint = /[/\\]/.test(name) ? " A path needs its extension." : didYouMean(name, files.keys());
    throw usageError(`There is no plugin "${name}" in ${folder}/.${hint}`);
  }
  if (!twin) return { name, file: join(directory, file) };
  const place = { file: `${folder}/${file}`, line: 1, column: 1 };
  throw invalidPlugin(name, [finding("definition/name", place, `Both ${file} and ${twin} exist. Keep one.`)]);
}

/** Takes a plugin's name, its file's name, or its path from the project's folder. */
export function findFile(setting: Setting, given: string | URL): PluginFile {
  const { project, directory } = setting;
  const text = String(given);
  if (given instanceof URL && given.protocol !== "file:")
    throw usageError("A plugin's URL must be a file URL.");
  const path = text.startsWith("file://") ? fileURLToPath(given) : text.replaceAll("\\", "/");
  const name = pluginNameOf(basename(path));
  if (name === undefined || pluginFilesIn(directory).has(path)) return byName(setting, text);
  const full = resolve(path.includes("/") ? project.root : directory, path);
  if (!existsSync(full)) throw usageError(`There is no plugin file at ${full}.`);
  return { name, file: join(realPath(dirname(full)), basename(full)) };
}
