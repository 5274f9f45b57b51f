import { basename, dirname, isAbsolute, join, relative, resolve, sep } from "node:path";
import type { Problem } from "./settings/check.ts";
import type { Settings } from "./settings/types.ts";

export const SETTINGS_FILE = "offshoot.yml";
export const MANIFEST_FILE = "offshoot.manifest.json";
export const DEFINITION_FILES = ["plugin.ts", "plugin.js", "plugin.mjs", "plugin.mts"];

/** All absolute. None of them has to exist. */
export interface ProjectPaths {
  settings: string;
  manifest: string;
  journal: string;
  cache: string;
  plugins: string;
  config: string;
  libraries: string;
  storage: string;
}

/** The paths that no setting moves. */
export function fixedPaths(root: string): Pick<ProjectPaths, "settings" | "manifest" | "journal" | "cache"> {
  return {
    settings: join(root, SETTINGS_FILE),
    manifest: join(root, MANIFEST_FILE),
    // Outside the cache, which people delete when something went wrong.
    journal: join(root, ".offshoot-journal"),
    cache: join(root, ".offshoot"),
  };
}

/** Lists the folders that an install has moved, until it commits. */
export function movesFile(root: string): string {
  return join(fixedPaths(root).cache, "moves.json");
}

export function projectPaths(root: string, { file_paths }: Settings): ProjectPaths {
  return {
    ...fixedPaths(root),
    plugins: resolve(root, file_paths.plugins),
    config: resolve(root, file_paths.config),
    libraries: resolve(root, file_paths.libraries),
    storage: resolve(root, file_paths.storage),
  };
}

/** A path as messages and stored files spell it: relative to the project, with forward slashes. */
export function projectPath(root: string, path: string): string {
  return relative(root, path).replaceAll(sep, "/") || ".";
}

/** Where a file's new content is written before it takes the file's place. */
export function temporaryPath(file: string): string {
  return join(dirname(file), `.${basename(file)}.offshoot-new`);
}

/** Whether `path` is `folder` or lies under it, by their names alone. */
export function isWithin(folder: string, path: string): boolean {
  const route = relative(folder, path);
  return route.split(sep)[0] !== ".." && !isAbsolute(route);
}

/** Paths that would have Offshoot overwrite one of its files with another, or keep user data in the cache. */
export function overlapProblems(root: string, settings: Settings): Problem[] {
  const paths = projectPaths(root, settings);
  return (["plugins", "config", "libraries", "storage"] as const).flatMap((key) => {
    const clash = Object.entries(paths).find(
      ([other, path]) =>
        other !== key && (other === "plugins" ? path === paths[key] : isWithin(path, paths[key])),
    );
    if (!clash) return [];
    const [other, path] = clash;
    const message = `file_paths.${key} overlaps the ${other} path, ${projectPath(root, path)}. Give each its own place.`;
    return [{ path: ["file_paths", other === "storage" ? other : key], message }];
  });
}
