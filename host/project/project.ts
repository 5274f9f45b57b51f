import { existsSync, realpathSync, statSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { importLater } from "../../sandbox/client/shortage.ts";
import { fileError, projectError } from "./errors.ts";
import { contentBefore, readJournal } from "./journal.ts";
import {
  fixedPaths,
  movesFile,
  type ProjectPaths,
  projectPath,
  projectPaths,
  SETTINGS_FILE,
} from "./paths.ts";
import { decodeText, readBytes } from "./read-text.ts";
import { givenSettings, readSettings } from "./settings/read.ts";
import type { Settings } from "./settings/types.ts";

/** A project's files as they were at one moment. Open it again to see later changes. */
export interface Project {
  /** The real path of the folder that holds offshoot.yml. */
  root: string;
  settings: Settings;
  paths: ProjectPaths;
  /** The bytes of each file, or undefined where there is none. */
  stored: Record<"settings" | "manifest" | "config", Buffer | undefined>;
}

/** A folder and those above it, nearest first. */
export function foldersAbove(start: string): string[] {
  const parent = dirname(start);
  return parent === start ? [start] : [start, ...foldersAbove(parent)];
}

function realFolder(folder: string): string {
  if (!existsSync(folder)) throw projectError(`The folder ${folder} does not exist.`);
  return realpathSync(folder);
}

export function findRoot(start: string, optional: boolean): string {
  const folders = foldersAbove(realFolder(start));
  for (const folder of folders) {
    if (existsSync(join(folder, SETTINGS_FILE))) return folder;
    const lookalike = [`${SETTINGS_FILE}.txt`, "offshoot.yaml"].find((name) =>
      existsSync(join(folder, name)),
    );
    if (lookalike) throw projectError(`Rename ${join(folder, lookalike)} to ${SETTINGS_FILE}.`);
  }
  if (optional) return folders[0] as string;
  throw projectError(
    `There is no ${SETTINGS_FILE} in ${start} or above it. Run \`offshoot init\` in the project's folder. If this is a build's output, run \`offshoot ship FOLDER\` on it.`,
  );
}

function fileVersion(file: string): string {
  try {
    const stats = statSync(file, { throwIfNoEntry: false });
    return stats ? `${stats.ino}:${stats.ctimeMs}:${stats.size}` : "none";
  } catch (error) {
    throw fileError("read", file, error);
  }
}

/**
 * Reads the last committed state, without a lock, so that it also works where nothing can be written. `given`
 * settings take the place of offshoot.yml.
 */
export function readProject(root: string, given?: Settings): Project {
  const fixed = fixedPaths(root);
  // If one of these changed meanwhile, a commit overlapped the reading, which may be half old and half new.
  const version = (): string => [fixed.manifest, fixed.settings, fixed.journal].map(fileVersion).join();
  for (;;) {
    const before = version();
    const journal = readJournal(fixed.journal);
    const read = (file: string): Buffer | undefined => {
      const replaced = journal?.files.find(({ path }) => path === projectPath(root, file));
      return replaced ? contentBefore(replaced) : readBytes(file);
    };
    const settingsBytes = given ? undefined : read(fixed.settings);
    const settings = given ?? readSettings(decodeText(settingsBytes, SETTINGS_FILE).text, root);
    const paths = projectPaths(root, settings);
    const stored = { settings: settingsBytes, manifest: read(paths.manifest), config: read(paths.config) };
    if (version() === before) return { root, settings, paths, stored };
  }
}

export const NODE_LINKER_ADVICE = "Put `nodeLinker: node-modules` in .yarnrc.yml, and run `yarn install`.";

/** A runner, the engine and esbuild have to be real files, and so do the libraries that plugins are bundled with. */
export function refusePlugAndPlay(): void {
  if (process.versions.pnp === undefined) return;
  throw projectError(
    `Offshoot cannot run under Yarn Plug'n'Play, which keeps packages in archives. ${NODE_LINKER_ADVICE}`,
  );
}

/** Finds offshoot.yml by walking up from `start`. With `optional`, a folder without one gets the defaults. */
export async function openProject(start = ".", options: { optional?: boolean } = {}): Promise<Project> {
  refusePlugAndPlay();
  const root = findRoot(resolve(start), options.optional ?? false);
  if (existsSync(fixedPaths(root).journal) || existsSync(movesFile(root)))
    (await importLater(() => import("./transaction/lock.ts"))).tidyIfIdle(root);
  return readProject(root);
}

/** A project in `root` itself, whose settings come from the application. */
export function projectWith(settings: unknown, folder = "."): Project {
  refusePlugAndPlay();
  const root = realFolder(resolve(folder));
  return readProject(root, givenSettings(settings, root));
}
