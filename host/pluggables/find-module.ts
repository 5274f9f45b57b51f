import { realpathSync, statSync } from "node:fs";
import { dirname, extname, join, relative, resolve, sep } from "node:path";

export const SOURCE_EXTENSIONS = [".ts", ".mts", ".cts", ".tsx", ".js", ".mjs", ".cjs", ".jsx"];
const BUILT_EXTENSIONS = [".js", ".mjs", ".cjs"];
const USUAL_BUILD_FOLDERS = ["dist", "build", "out", "lib"];

export function isTypeScript(file: string): boolean {
  return /\.[cm]?tsx?$/.test(file);
}

function firstFile(candidates: string[]): string | undefined {
  const found = candidates.find((file) => {
    try {
      return statSync(file, { throwIfNoEntry: false })?.isFile();
    } catch {
      return false;
    }
  });
  return found && realpathSync(found);
}

function withoutExtension(path: string): string {
  return SOURCE_EXTENSIONS.includes(extname(path)) ? path.slice(0, -extname(path).length) : path;
}

/** The file that an item of `modules` names. The extension is optional, and `.js` may stand for `.ts`. */
export function findSource(root: string, listed: string): string | undefined {
  const path = resolve(root, listed);
  const stems = [withoutExtension(path), join(path, "index")];
  return firstFile([
    path,
    ...stems.flatMap((stem) => SOURCE_EXTENSIONS.map((extension) => stem + extension)),
  ]);
}

/** The script that this process was started with. */
export function entryScript(): string | undefined {
  const script = process.argv[1];
  return script ? firstFile([script, `${script}.js`]) : undefined;
}

/**
 * The compiled form of a module, which is what a compiled application has imported. It is looked for beside the
 * running script, and then in the usual build folders, where it must not be older than its source.
 */
export function findBuilt(root: string, listed: string, source: string | undefined): string | undefined {
  const entry = entryScript();
  if (entry && isTypeScript(entry)) return undefined;
  const segments = relative(root, withoutExtension(source ?? resolve(root, listed))).split(sep);
  // A compiler drops its root folder, such as `src`, from the front of the path.
  const tails = [segments, segments.slice(1)].filter((tail) => tail.length > 0).map((tail) => join(...tail));
  const within = (folders: string[]): string | undefined =>
    firstFile(
      tails.flatMap((tail) =>
        folders.flatMap((folder) => BUILT_EXTENSIONS.map((end) => join(folder, tail + end))),
      ),
    );

  const nearEntry: string[] = [];
  if (entry && !entry.includes(`${sep}node_modules${sep}`)) {
    for (let folder = dirname(entry); folder.startsWith(root + sep); folder = dirname(folder))
      nearEntry.push(folder);
  }
  const beside = within(nearEntry);
  if (beside || (source && !isTypeScript(source))) return beside;
  const usual = within(USUAL_BUILD_FOLDERS.map((folder) => join(root, folder)));
  return usual && (!source || statSync(usual).mtimeMs >= statSync(source).mtimeMs) ? usual : undefined;
}

/** The paths that an item of `modules` can mean, best first. `serpent.game` is how Python spells serpent/game. */
export function possiblePaths(listed: string): string[] {
  const isDotted = /^[^./\\]+(\.[^./\\]+)+$/.test(listed) && withoutExtension(listed) === listed;
  return isDotted ? [listed, listed.replaceAll(".", "/")] : [listed];
}

/** The one of `possiblePaths` that has a file. */
export function modulePath(root: string, listed: string): string {
  const paths = possiblePaths(listed);
  if (paths.length === 1) return listed;
  return paths.find((path) => findSource(root, path) ?? findBuilt(root, path, undefined)) ?? listed;
}
