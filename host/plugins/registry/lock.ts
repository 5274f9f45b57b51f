import { existsSync } from "node:fs";
import { dirname, join } from "node:path";
import { projectError } from "../../project/errors.ts";
import { parseJsonObject } from "../../project/formats/json.ts";
import { projectPath } from "../../project/paths.ts";
import type { Project } from "../../project/project.ts";
import { readText } from "../../project/read-text.ts";
import { isRecord } from "../../project/records.ts";
import type { Draft } from "../../project/transaction/draft.ts";
import { removeIfEmpty } from "../../project/transaction/files.ts";
import { LOCKFILES, type Manager, managerOf, NPM } from "./managers.ts";

const CONTENTS_FILE = "contents.json";
const FORMAT = 1;

/** What a package manager is asked for. */
export interface Wanted {
  dependencies: Record<string, string>;
  overrides?: Record<string, string>;
}

/** The libraries that were fetched for one plugin. */
export interface Lock {
  manager: Manager;
  wanted: Wanted;
  /** The text of the package manager's own lockfile. */
  lockfile: string;
  /** `name@version` → the hash of the package's files, taken just after its integrity was checked. */
  contents: Record<string, string>;
}

export function lockFolder({ paths }: Project, plugin: string): string {
  return join(paths.plugins, ".locks", plugin);
}

export function packageText(wanted: Wanted): string {
  return `${JSON.stringify({ name: "plugin-libraries", private: true, ...wanted }, null, 2)}\n`;
}

/** A plugin's lock, unless it has none that the project's package manager or npm can read. */
export function readLock(project: Project, plugin: string): Lock | undefined {
  const folder = lockFolder(project, plugin);
  const manager = [managerOf(project), NPM].find(({ lockfile }) => existsSync(join(folder, lockfile)));
  if (!manager) return undefined;
  const lockfile = readText(join(folder, manager.lockfile));
  const shown = projectPath(project.root, folder);
  const fix = `Restore ${shown} from version control, or delete it and run \`offshoot install --fetch-libraries\`.`;
  const read = (name: string): Record<string, unknown> =>
    parseJsonObject(readText(join(folder, name)) ?? "{}", `${shown}/${name}`, fix);
  // npm would pass over a broken lockfile, and take the newest versions.
  if (manager === NPM) read(NPM.lockfile);
  const { dependencies, overrides } = read("package.json");
  const { format, packages } = read(CONTENTS_FILE);
  if (format !== FORMAT || !isRecord(packages) || !isRecord(dependencies))
    throw projectError(`${shown} is damaged, or from a newer Offshoot. ${fix}`);
  return { manager, wanted: { dependencies, overrides }, lockfile, contents: packages } as Lock;
}

/** Adds a plugin's lock to the draft, in place of the one that it had. Undefined removes it. */
export function writeLock(
  { draft, project, cleanUp }: { draft: Draft; project: Project; cleanUp: (() => unknown)[] },
  plugin: string,
  lock: Lock | undefined,
): void {
  const folder = lockFolder(project, plugin);
  if (!lock) cleanUp.push(() => removeIfEmpty(folder) && removeIfEmpty(dirname(folder)));
  const texts: Record<string, string> | undefined = lock && {
    "package.json": packageText(lock.wanted),
    [lock.manager.lockfile]: lock.lockfile,
    [CONTENTS_FILE]: `${JSON.stringify({ format: FORMAT, packages: lock.contents }, null, 2)}\n`,
  };
  for (const name of ["package.json", ...LOCKFILES, CONTENTS_FILE]) {
    const file = join(folder, name);
    if (texts?.[name] === undefined) draft.write(file, undefined);
    else draft.writeText(file, texts[name]);
  }
}
