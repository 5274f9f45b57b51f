import { existsSync, mkdirSync, readdirSync, rmSync, statSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import type { StorageBackend } from "../../../grants/storage/backend.ts";
import { coded } from "../../../grants/storage/errors.ts";
import { LOCK_FOLDER, spaceOf, storageFolder } from "../../../grants/storage/location.ts";
import { StagedBackend } from "../../../grants/storage/staged.ts";
import type { PowerGrants } from "../../../grants/types.ts";
import type { ManifestEntry } from "../../../project/manifest.ts";
import { projectPath } from "../../../project/paths.ts";
import { readBytes } from "../../../project/read-text.ts";
import type { Transaction } from "../transaction.ts";

/** Path inside the folder → content. */
type Files = Map<string, Buffer | undefined>;

function readFolder(folder: string): Files {
  // A running host renames what is in the lock's folder, even while it is being listed.
  const names = existsSync(folder) ? readdirSync(folder, { withFileTypes: true }) : [];
  const paths = names.flatMap((one) => {
    if (one.name === LOCK_FOLDER) return [];
    if (!one.isDirectory()) return one.name;
    const inner = readdirSync(join(folder, one.name), { recursive: true, encoding: "utf8" });
    return inner.map((path) => join(one.name, path));
  });
  const files = paths.filter((path) => statSync(join(folder, path), { throwIfNoEntry: false })?.isFile());
  return new Map(files.map((path) => [path, readBytes(join(folder, path))]));
}

/** A plugin's storage during a transaction. Its callbacks work on a copy, which joins the commit if all goes well. */
export interface StagedStorage {
  /** What points the plugin's powers at the copy. */
  powers: Partial<PowerGrants>;
  /** Deals with what an earlier plugin of the same name stored. */
  beginAfresh(): Promise<void>;
  /** Deals with the data of a plugin that is leaving. Returns where it went, if it moved. */
  setAside(): string | undefined;
  save(): Promise<void>;
}

class StagedFolder implements StagedStorage {
  readonly powers: { storageDirectory: string };
  readonly #transaction: Transaction;
  readonly #name: string;
  readonly #folder: string;
  readonly #copy: string;
  readonly #original: Files;

  constructor(transaction: Transaction, name: string) {
    const { cache, storage } = transaction.project.paths;
    const directory = join(cache, "staged-storage");
    this.powers = { storageDirectory: directory };
    this.#transaction = transaction;
    this.#name = name;
    this.#folder = storageFolder(storage, name);
    this.#copy = storageFolder(directory, name);
    this.#original = readFolder(this.#folder);
    // A killed install may have left one.
    rmSync(this.#copy, { recursive: true, force: true });
    for (const [path, content] of this.#original) {
      mkdirSync(dirname(join(this.#copy, path)), { recursive: true, mode: 0o700 });
      if (content) writeFileSync(join(this.#copy, path), content);
    }
    transaction.cleanUp.push(() => rmSync(directory, { recursive: true, force: true }));
  }

  async beginAfresh(): Promise<void> {
    const [name, movedTo] = [this.#name, this.setAside()];
    if (movedTo)
      this.#transaction.warn(name, `Data stored by an earlier plugin named ${name} was moved to ${movedTo}.`);
  }

  /** Moves the data to a folder that no plugin can reach. */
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
    cleanUp.push(() => {
      if (readFolder(this.#folder).size === 0) rmSync(this.#folder, { recursive: true, force: true });
    });
    return projectPath(project.root, numbered(number));
  }

  /** Adds to the draft whatever has changed in the copy. */
  async save(): Promise<void> {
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

/** Other hosts may be running the plugin on the same data, so one host's install or uninstall never moves it. */
function stageShared(
  transaction: Transaction,
  name: string,
  backend: StorageBackend,
  isUsed: boolean,
): StagedStorage {
  const [space, storage] = [spaceOf(name), new StagedBackend(backend)];
  const inBackend = <T>(work: () => Promise<T>): Promise<T> => coded(`The storage of ${name}`, name, work);
  const remedy = `To delete that, call host.deleteStorage({ plugin: "${name}" }).`;
  return {
    powers: { storage },
    async beginAfresh() {
      if (isUsed && (await inBackend(() => backend.keys(space))).length > 0)
        transaction.warn(name, `${name} gets the data that is already stored under its name. ${remedy}`);
    },
    setAside() {
      if (isUsed)
        transaction.warn(name, `What ${name} stored is kept, since other hosts may be using it. ${remedy}`);
      return undefined;
    },
    save: () => inBackend(() => storage.apply(space, transaction.undo)),
  };
}

export function stageStorage(
  transaction: Transaction,
  name: string,
  { permissions }: ManifestEntry,
): StagedStorage {
  const { storage } = transaction.runtime;
  return storage
    ? stageShared(transaction, name, storage, permissions?.storage === true)
    : new StagedFolder(transaction, name);
}
