import {
  accessSync,
  constants,
  existsSync,
  mkdirSync,
  mkdtempSync,
  realpathSync,
  writeFileSync,
} from "node:fs";
import { rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { dirname, join, resolve } from "node:path";
import { fileError, projectError } from "../../project/errors.ts";
import { packageManagerOf } from "../../project/package-manager.ts";
import { foldersAbove, type Project } from "../../project/project.ts";
import { readText } from "../../project/read-text.ts";
import { attempt, removeIfEmpty } from "../../project/transaction/files.ts";
import { moveFolder } from "../../project/transaction/moves.ts";
import { type Outcome, runProgram } from "./programs.ts";

const OUTPUT_LINES_SHOWN = 15;
const PROGRESS_INTERVAL_MS = 1000;
const PATH_SETTING =
  /^(\s*(?:\S*:)?(?:ca|cert|key)file|\s*cache|\s*store-dir)[ \t]*=[ \t]*(?:"([^"$~][^"\n]*)"|([^\s"$~#;][^\n#;]*?))[ \t]*(?:[#;].*)?$/gm;

/** The project's .npmrc files as one, in which the nearest to the libraries file wins and no path is relative. */
function npmSettings({ root, paths }: Project): string {
  const ownPackage = foldersAbove(root).find((folder) => existsSync(join(folder, "package.json")));
  const folders = new Set([
    packageManagerOf(root).folder,
    ownPackage ?? root,
    root,
    dirname(paths.libraries),
  ]);
  const texts = [...folders].map((folder) =>
    readText(join(folder, ".npmrc"))?.replace(
      PATH_SETTING,
      (_, key, quoted, bare) => `${key}=${JSON.stringify(resolve(folder, quoted ?? bare))}`,
    ),
  );
  return texts.join("\n");
}

export function fetchFailure(task: string, { output }: Outcome): Error {
  const lines = output.trim().split(/\r?\n/).slice(-OUTPUT_LINES_SHOWN);
  return projectError([`${task} failed:`, ...lines.map((line) => `  ${line}`)]);
}

/**
 * Temporary folders in which things are fetched. A package manager runs only there, so it never changes a
 * package.json of the project's, and never reads the settings in a stranger's folder.
 */
export class Scratch {
  readonly project: Project;
  readonly #parent: string;
  readonly #progress: (message: string) => void;
  readonly #move: typeof moveFolder;
  readonly #made: string[] = [];
  #outermostMade: string | undefined;

  constructor(
    project: Project,
    parent: string,
    progress: (message: string) => void,
    move: typeof moveFolder = moveFolder,
  ) {
    this.project = project;
    this.#parent = parent;
    this.#progress = progress;
    this.#move = move;
  }

  /** A new folder that holds these files. Only this user can enter it. */
  folder(files: Iterable<readonly [path: string, content: string | Buffer]> = []): string {
    try {
      const outermost = mkdirSync(this.#parent, { recursive: true });
      this.#outermostMade ??= outermost;
      const folder = mkdtempSync(join(this.#parent, "offshoot-fetch-"));
      this.#made.push(folder);
      for (const [path, content] of files) {
        mkdirSync(dirname(join(folder, path)), { recursive: true });
        writeFileSync(join(folder, path), content, { flag: "wx" });
      }
      return folder;
    } catch (error) {
      throw fileError("write", this.#parent, error);
    }
  }

  /** A new folder that package managers take for a project of its own, with the real one's registries and credentials. */
  packageFolder(files: Record<string, string>, npmLines: string[] = []): string {
    const npmrc = [npmSettings(this.project), ...npmLines].join("\n");
    // The ignore file is for the credentials, should a killed process leave them behind.
    const settings = { "package.json": "{}", ".npmrc": npmrc, ".gitignore": "*\n" };
    return this.folder(Object.entries({ ...settings, ...files }));
  }

  /** Puts one folder, or none, in the place of another. Returns where the other is now, if there was one. */
  swap(target: string, replacement: string | undefined): string | undefined {
    const aside = existsSync(target) ? join(this.folder(), "replaced") : undefined;
    if (aside) this.#move(target, aside);
    if (replacement) this.#move(replacement, target);
    return aside;
  }

  /** Runs a package manager, and reports `task` as progress for as long as that takes. */
  async run(task: string, ...command: Parameters<typeof runProgram>): Promise<Outcome> {
    const started = Date.now();
    const report = (): void => {
      const seconds = Math.round((Date.now() - started) / 1000);
      this.#progress(`${task} with ${command[0]}${seconds > 0 ? ` (${seconds} s)` : ""}`);
    };
    report();
    const ticker = setInterval(() => {
      try {
        report();
      } catch {
        // Thrown from a timer, a listener's error would end the application.
        clearInterval(ticker);
      }
    }, PROGRESS_INTERVAL_MS);
    return runProgram(...command).finally(() => clearInterval(ticker));
  }

  async remove(): Promise<void> {
    for (const folder of this.#made.splice(0))
      await rm(folder, { recursive: true, force: true, maxRetries: 3 });
    const outermost = this.#outermostMade;
    if (!outermost) return;
    for (const folder of foldersAbove(this.#parent))
      if (!removeIfEmpty(folder) || folder === outermost) return;
  }
}

/** Scratch folders for work that changes nothing. Inside the project, where that can be, Yarn finds the project's settings. */
export async function withScratch<T>(
  project: Project,
  progress: (message: string) => void,
  work: (scratch: Scratch) => Promise<T>,
): Promise<T> {
  const { root, paths, stored } = project;
  const isWritable = attempt(() => accessSync(existsSync(paths.cache) ? paths.cache : root, constants.W_OK));
  const scratch = new Scratch(
    project,
    stored.settings && isWritable ? paths.cache : realpathSync(tmpdir()),
    progress,
  );
  try {
    return await work(scratch);
  } finally {
    await scratch.remove();
    removeIfEmpty(paths.cache);
  }
}
