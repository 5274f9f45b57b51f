import { type Dirent, readdirSync, statSync } from "node:fs";
import { join } from "node:path";

/** More than a plugin may bundle, so a stray data folder cannot keep the watcher busy. */
const MOST_FILES = 20_000;
const IGNORED = /^node_modules$|^\.|~$|\.(test|spec)\.[cm]?[jt]sx?$/;

function entriesOf(folder: string): Dirent[] {
  try {
    return readdirSync(folder, { withFileTypes: true });
  } catch {
    return [];
  }
}

/** The files under a folder, without libraries, tests and editors' own files. Links to folders are not followed. */
export function sourceFiles(top: string): string[] {
  const files: string[] = [];
  const folders = [top];
  for (const folder of folders) {
    if (files.length + folders.length > MOST_FILES) break;
    for (const entry of entriesOf(folder))
      if (!IGNORED.test(entry.name)) (entry.isDirectory() ? folders : files).push(join(folder, entry.name));
  }
  return files;
}

/**
 * Changes whenever one of the files does. Comparing these works where file events do not: on mounted volumes, and
 * after an editor or git has replaced a file or a whole folder.
 */
export function fingerprint(files: readonly string[]): string {
  const stamp = (file: string): string => {
    try {
      const { ino, size, mtimeMs, ctimeMs } = statSync(file);
      return [file, ino, size, mtimeMs, ctimeMs].join(":");
    } catch {
      return "";
    }
  };
  return files.map(stamp).join("\n");
}
