import {
  accessSync,
  closeSync,
  constants,
  existsSync,
  fchmodSync,
  fchownSync,
  fsyncSync,
  mkdirSync,
  openSync,
  realpathSync,
  renameSync,
  rmdirSync,
  rmSync,
  type Stats,
  statSync,
  writeFileSync,
} from "node:fs";
import { dirname } from "node:path";
import { temporaryPath } from "../paths.ts";
import { whenFreeSync } from "../windows.ts";

/** Runs a file operation whose failure harms nothing, and says whether it worked. */
export function attempt(operation: () => void): boolean {
  try {
    operation();
    return true;
  } catch {
    return false;
  }
}

/** Writes through to the disk. The file takes the mode, and where possible the owner, of `like`. */
export function writeDurably(file: string, content: Buffer, like: Partial<Stats> = {}): void {
  const { mode, uid, gid } = like;
  const descriptor = openSync(file, "w", mode);
  try {
    if (uid !== undefined && gid !== undefined) attempt(() => fchownSync(descriptor, uid, gid));
    if (mode !== undefined) attempt(() => fchmodSync(descriptor, mode));
    writeFileSync(descriptor, content);
    fsyncSync(descriptor);
  } finally {
    closeSync(descriptor);
  }
}

/** Makes a folder's new and removed names survive a power cut, on systems that can. */
export function flushFolder(folder: string): void {
  attempt(() => {
    const descriptor = openSync(folder, "r");
    attempt(() => fsyncSync(descriptor));
    closeSync(descriptor);
  });
}

// A symbolic link stays one: it is its target that gets replaced.
function realTarget(file: string): string {
  return existsSync(file) ? realpathSync(file) : file;
}

export function temporaryFor(file: string): string {
  return temporaryPath(realTarget(file));
}

/** Replaces a file in one step, or removes it when there is no content. Needs the project's lock. */
export function replaceFile(file: string, content: Buffer | undefined): void {
  if (!content) {
    whenFreeSync(() => rmSync(file, { force: true }));
    return;
  }
  const existing = statSync(file, { throwIfNoEntry: false });
  // A rename would get past a file that the operator made read-only.
  if (existing) accessSync(file, constants.W_OK);
  else mkdirSync(dirname(file), { recursive: true });
  const temporary = temporaryFor(file);
  writeDurably(temporary, content, existing);
  whenFreeSync(() => renameSync(temporary, realTarget(file)));
}

export function removeIfEmpty(folder: string): boolean {
  return attempt(() => rmdirSync(folder));
}
