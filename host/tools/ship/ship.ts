import { cpSync, existsSync, readdirSync, realpathSync, rmSync, statSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { packageRoot } from "../../../sandbox/client/assets.ts";
import { writeRecord } from "../../pluggables/record.ts";
import { BundleCache } from "../../plugins/installed/cache.ts";
import { fileError, projectError, usageError } from "../../project/errors.ts";
import { readManifest } from "../../project/manifest.ts";
import { fixedPaths, isWithin, projectPath } from "../../project/paths.ts";
import type { Project } from "../../project/project.ts";
import { readText } from "../../project/read-text.ts";
import { openWithModules } from "../typings/refresh.ts";
import { copyOffshoot } from "./packages.ts";

export interface ShipResult {
  folder: string;
  /** Relative to `folder`. */
  copied: string[];
  warnings: string[];
}

const PACKAGE = "node_modules/offshoot";
/** Lists what was copied, a path on each line, so that the next run can take out a plugin that has gone. */
const RECEIPT = ".offshoot/shipped.txt";

function isFolder(path: string): boolean {
  return statSync(path, { throwIfNoEntry: false })?.isDirectory() ?? false;
}

function destination({ root, paths }: Project, given: string): string {
  if (!isFolder(given)) throw usageError(`There is no folder ${given}. Build the application first.`);
  const folder = realpathSync(given);
  const sources = [paths.plugins, paths.cache, join(root, "node_modules")];
  const settings = readText(fixedPaths(folder).settings);
  const isProject = settings !== undefined && settings !== readText(paths.settings);
  if (
    [root, packageRoot].some((own) => isWithin(folder, own)) ||
    sources.some((source) => isWithin(source, folder)) ||
    (isProject && !existsSync(join(folder, RECEIPT)))
  )
    throw usageError(`${given} holds a project's own files. Give the build's output folder, such as dist.`);
  return folder;
}

/** What a host reads, relative to the project. The plugins go one by one, as the output may have such a folder too. */
function projectFiles({ root, paths }: Project): string[] {
  const plugins = isFolder(paths.plugins) ? readdirSync(paths.plugins) : [];
  const files = [paths.settings, paths.manifest, paths.config, paths.cache]
    .concat(plugins.map((name) => join(paths.plugins, name)))
    // The next run replaces what was copied, and that must never be what plugins have stored there since.
    .filter((file) => existsSync(file) && !isWithin(file, paths.storage));
  const outside = files.find((file) => !isWithin(root, file));
  if (outside) throw projectError(`${outside} is outside the project. Move it in, and correct file_paths.`);
  return files.map((file) => projectPath(root, file));
}

/** The place for a path in the output. A link on the way could lead back to the original, which must not be removed. */
function placeIn(folder: string, path: string): string {
  const place = resolve(folder, path);
  let parent = join(place, "..");
  while (!existsSync(parent)) parent = join(parent, "..");
  if (isWithin(folder, realpathSync(parent))) return place;
  throw usageError(`${path} in ${folder} leads out of that folder. Remove the link on the way.`);
}

/** Copies what a bundler leaves behind into its output: Offshoot with its engine, and the project's plugins. */
export async function ship(given: string): Promise<ShipResult> {
  const { project, hostModules } = await openWithModules();
  const folder = destination(project, given);
  const warnings: string[] = [];
  for (const [name, entry] of readManifest(project).plugins) {
    if (!existsSync(new BundleCache(project).codeFile(name, entry)))
      throw projectError(`${name} has no cached bundle to ship. Run \`offshoot install\` first.`);
    if (entry.trusted)
      warnings.push(`${name} is trusted, and may load its libraries from node_modules. Deploy those too.`);
  }
  const files = projectFiles(project);
  const earlier = readText(join(folder, RECEIPT))?.split("\n").filter(Boolean) ?? [];
  const stale = [...earlier, PACKAGE].map((path) => placeIn(folder, path));
  const copies = files.map((path) => [join(project.root, path), placeIn(folder, path)] as const);
  try {
    for (const place of stale) rmSync(place, { recursive: true, force: true });
    // Links inside a plugin stay links, so that none draws a file of this machine's into the output.
    for (const [source, place] of copies) {
      const isFollowed = isFolder(source) || !isWithin(project.paths.plugins, source);
      cpSync(isFollowed ? realpathSync(source) : source, place, { recursive: true, verbatimSymlinks: true });
    }
    writeRecord(folder, hostModules);
    writeFileSync(join(folder, RECEIPT), files.filter((path) => !path.includes("\n")).join("\n"));
    copyOffshoot(join(folder, PACKAGE));
  } catch (error) {
    throw fileError("write", given, error);
  }
  return { folder, copied: [...files, PACKAGE], warnings };
}
