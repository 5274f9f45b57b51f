import { closeSync, constants, type Dirent, existsSync, openSync, readdirSync, readSync } from "node:fs";
import { join } from "node:path";
import { BUNDLE_LIMITS } from "../../../sandbox/wire/limits.ts";
import type { Finding } from "../../../sdk/errors.ts";
import { megabytes } from "../../pipeline/bundle/findings.ts";
import { readSource } from "../../pipeline/bundle/inputs.ts";
import { confine, portablePath, realPath } from "../../pipeline/bundle/paths.ts";
import { Refusal } from "../../pipeline/bundle/rules.ts";
import type { SourceFile } from "../../pipeline/bundle/types.ts";
import type { Prepared } from "../../pipeline/prepare.ts";
import { finding, type RuleId } from "../../pipeline/review/rules.ts";
import { errorCode } from "../../project/errors.ts";
import { isWithin } from "../../project/paths.ts";

const SKIPPED_FOLDERS = ["node_modules", ".git"];
const SCRIPT = /(?<!\.d)\.[cm]?([jt]sx?)$/i;
/** A plugin's tests run under Node, so they may do what its code may not. */
const TEST = /^(tests?|__tests__)\/|\.(test|spec)\.\w+$/;
const HEAD_BYTES = 4096;

function readHead(path: string): Uint8Array {
  const descriptor = openSync(path, constants.O_RDONLY | constants.O_NONBLOCK);
  try {
    const head = Buffer.alloc(HEAD_BYTES);
    return Buffer.from(head.subarray(0, readSync(descriptor, head)));
  } finally {
    closeSync(descriptor);
  }
}

/** The files that lie in a plugin's folder without being part of its bundle. */
export class LooseFiles {
  readonly sources: SourceFile[] = [];
  readonly findings: Finding[] = [];
  readonly #root: string;
  readonly #folder: string;
  readonly #prepared: Prepared;
  #bytes = 0;

  constructor(root: string, prepared: Prepared) {
    this.#root = root;
    this.#folder = realPath(prepared.folder);
    this.#prepared = prepared;
    // A modular plugin has no folder, and the folder of the project's own package is the whole project.
    if (prepared.kind !== "modular" && existsSync(this.#folder) && !isWithin(this.#folder, root))
      this.#walk();
  }

  #walk(): void {
    const bundled = new Set(this.#prepared.bundle.sources.map(({ id }) => id));
    const folders = [this.#folder];
    let count = 0;
    for (const folder of folders) {
      for (const entry of this.#list(folder)) {
        const path = join(folder, entry.name);
        if (++count > BUNDLE_LIMITS.files || this.#bytes > BUNDLE_LIMITS.sourceBytes) {
          const limits = `${BUNDLE_LIMITS.files} files or ${megabytes(BUNDLE_LIMITS.sourceBytes)} of source`;
          this.#report(
            "limit/file-count",
            path,
            `The folder holds over ${limits}, so the rest was not audited. Remove some.`,
          );
          return;
        }
        if (entry.isDirectory()) folders.push(path);
        else if (entry.isSymbolicLink()) this.#checkLink(path);
        else if (entry.isFile() && !bundled.has(portablePath(this.#folder, path))) this.#read(path);
      }
    }
  }

  #list(folder: string): Dirent[] {
    const entries = this.#attempt(folder, () => readdirSync(folder, { withFileTypes: true })) ?? [];
    return entries
      .filter(({ name }) => !SKIPPED_FOLDERS.includes(name))
      .sort((a, b) => (a.name < b.name ? -1 : 1));
  }

  #checkLink(path: string): void {
    if (confine(this.#folder, path).kind !== "outside") return;
    this.#report("import/outside", path, "This link leads outside the plugin's folder. Remove it.");
  }

  #read(path: string): void {
    const id = portablePath(this.#folder, path);
    // A package ships its code in several forms, of which only the bundled one can run.
    const isChecked = this.#prepared.kind === "plugin" && !TEST.test(id);
    const loader = isChecked ? SCRIPT.exec(id)?.[1]?.toLowerCase() : undefined;
    const contents = this.#attempt(path, () => (loader ? readSource(path) : readHead(path)));
    if (contents === undefined) return;
    this.#bytes += loader ? contents.length : 0;
    const imports = {
      offshoot: { kind: "sdk" },
      "offshoot/sdk": { kind: "sdk" },
      "offshoot:pluggables": { kind: "pluggables" },
    } as const;
    const file = portablePath(this.#root, path);
    this.sources.push({ id, file, loader: (loader || "binary") as SourceFile["loader"], contents, imports });
  }

  #attempt<T>(path: string, read: () => T): T | undefined {
    try {
      return read();
    } catch (error) {
      if (error instanceof Refusal) this.#report(error.rule, path, error.message);
      else
        this.#report(
          "package/unreadable",
          path,
          `This cannot be read (${errorCode(error)}), so it was not audited.`,
        );
      return undefined;
    }
  }

  #report(rule: RuleId, path: string, message: string): void {
    this.findings.push(finding(rule, { file: portablePath(this.#root, path), line: 1, column: 1 }, message));
  }
}
