import { existsSync, mkdirSync, readdirSync, rmSync, statSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { storageFolder } from "../../../grants/storage/location.ts";
import { projectPath } from "../../../project/paths.ts";
import { readBytes } from "../../../project/read-text.ts";
import { removeIfEmpty } from "../../../project/transaction/files.ts";
import type { Transaction } from "../transaction.ts";

/** Path inside the folder → content. */
type Files = Map<string, Buffer | undefined>;

function readFolder(folder: string): Files {
  const paths = existsSync(folder) ? readdirSync(folder, { recursive: true, encoding: "utf8" }) : [];
  const files = paths.filter((path) => statSync(join(folder, path), { throwIfNoEntry: false })?.isFile());
  return new Map(files.map((path) => [path, readBytes(join(folder, path))]));
}

/** A plugin's storage during a transaction. Its callbacks work on a copy, which joins the commit if all goes well. */
export class StagedStorage {
  /** Stands in for the project's storage folder. */
  readonly directory: string;
  readonly #transaction: Transaction;
  readonly #name: string;
  readonly #folder: string;
  readonly #copy: string;
  readonly #original: Files;

  constructor(transaction: Transaction, name: string) {
    const { cache, storage } = transaction.project.paths;
    this.directory = join(cache, "staged-storage");
    this.#transaction = transaction;
    this.#name = name;
    this.#folder = storageFolder(storage, name);
    this.#copy = storageFolder(this.directory, name);
    this.#original = readFolder(this.#folder);
    // A killed install may have left one.
    rmSync(this.#copy, { recursive: true, force: true });
    for (const [path, content] of this.#original) {
      mkdirSync(dirname(join(this.#copy, path)), { recursive: true, mode: 0o700 });
      if (content) writeFileSync(join(this.#copy, path), content);
    }
    transaction.cleanUp.push(() => rmSync(this.directory, { recursive: true, force: true }));
  }

  /** Moves the data to a folder that no plugin can reach. Returns that folder, unless there was no data. */
  setAside(): string | undefined {
    const { project, draft, cleanUp } = this.#transaction;
    const files = readFolder(this.#copy);
    if (files.size === 0) return undefined;
    const numbered = (number: number): string =>
      join(project.paths.storage, ".uninstalled", `${this.#name}-${number}`);
    let number = 1;
    while (existsSync(numbered(number))) number++;
    const destination = storageFolder(numbered(number), this.#name);
    for (const [path, content] of files) draft.write(join(destination, path), content);
    rmSync(this.#copy, { recursive: true });
    cleanUp.push(() => removeIfEmpty(this.#folder));
    return projectPath(project.root, numbered(number));
  }

  /** Adds to the draft whatever has changed in the copy. */
  save(): void {
    const files = readFolder(this.#copy);
    for (const path of new Set([...this.#original.keys(), ...files.keys()])) {
      this.#transaction.draft.put({
        file: join(this.#folder, path),
        before: this.#original.get(path),
        after: files.get(path),
      });
    }
  }
}
