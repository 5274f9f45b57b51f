import { existsSync } from "node:fs";
import { importLater } from "../../../../sandbox/client/shortage.ts";
import { usageError } from "../../../project/errors.ts";
import type { Origin } from "../../../project/manifest.ts";
import { type Lock, writeLock } from "../../registry/lock.ts";
import type { FolderSource } from "../../sources/folder.ts";
import { isPackageSpec, pluginFolder } from "../../sources/folder-names.ts";
import { fetchLibraries } from "../fetch.ts";
import { scratchOf } from "../scratch.ts";
import type { Transaction } from "../transaction.ts";
import type { Additions, InstallOptions, InstallResult } from "../types.ts";
import { additionsOf, type Survey, type Surveyed } from "./additions.ts";
import type { Reviewed } from "./review.ts";

interface Arrival {
  source: Origin;
  /** `npm:PACKAGE`, or the tarball. */
  from: string;
  /** The audit of the folder that it replaced. */
  before: Surveyed | undefined;
}

/** What one install brings from outside the project: packages and libraries, and what they add. */
export class Arrivals {
  readonly #transaction: Transaction;
  readonly #options: InstallOptions;
  readonly #survey: Survey | undefined;
  readonly #unpacked = new Map<string, Arrival>();
  readonly #locks = new Map<string, Lock | undefined>();
  readonly #additions = new Map<string, Additions>();

  constructor(transaction: Transaction, options: InstallOptions, survey: Survey | undefined) {
    this.#transaction = transaction;
    this.#options = options;
    this.#survey = survey;
  }

  /** Unpacks the packages among the names. Returns the names with each package's replaced by its plugin's. */
  async unpack(given: readonly string[]): Promise<string[]> {
    const names: string[] = [];
    for (const text of new Set(given))
      names.push(isPackageSpec(text) ? await this.#unpackOne(text, given) : text);
    return names;
  }

  /** Fetches a plugin's libraries if that was asked for, as naming a registry's package does. */
  async lockLibraries(source: FolderSource): Promise<void> {
    const transaction = this.#transaction;
    const { name, definition } = source;
    const arrival = this.#unpacked.get(name);
    const mayFetch = this.#options.fetchLibraries ?? (arrival && !arrival.source.file);
    const lock = mayFetch ? await fetchLibraries(transaction, scratchOf(transaction), source) : undefined;
    this.#locks.set(name, lock);
    if (lock || definition.libraries.length === 0) writeLock(transaction, name, lock);
  }

  /** Notes in a plugin's entry where its folder came from, and audits it if that was just now. */
  async record(plugin: Reviewed): Promise<void> {
    const arrival = this.#unpacked.get(plugin.name);
    const source = arrival?.source ?? plugin.previous?.source;
    if (source) plugin.entry.source = source;
    if (arrival) await this.additions(plugin);
  }

  /** What a package or an upgrade adds. A new plugin in the plugins folder is the operator's own to read. */
  async additions(plugin: Reviewed): Promise<Additions | undefined> {
    const { name, previous } = plugin;
    const arrival = this.#unpacked.get(name);
    if (this.#survey && (arrival || previous) && !this.#additions.has(name)) {
      this.#transaction.progress(`Auditing ${name}`);
      const now = await this.#survey(this.#transaction, name, this.#locks.get(name)?.contents);
      this.#additions.set(name, additionsOf(plugin, now, arrival?.before));
    }
    return this.#additions.get(name);
  }

  resultFor(name: string): Pick<InstallResult, "source" | "integrity" | "added"> {
    const [arrival, added] = [this.#unpacked.get(name), this.#additions.get(name)];
    return arrival
      ? { source: arrival.from, integrity: arrival.source.integrity, ...(added && { added }) }
      : {};
  }

  async #unpackOne(spec: string, given: readonly string[]): Promise<string> {
    const transaction = this.#transaction;
    const [{ describeOrigin, openPacked }, { checkPlace, unpack }] = await importLater(() =>
      Promise.all([import("../../registry/packed.ts"), import("./unpack.ts")]),
    );
    const packed = await openPacked(scratchOf(transaction), spec, ".");
    const { name, source } = packed;
    if (this.#unpacked.has(name) || given.includes(name))
      throw usageError(
        `${spec} holds ${name}, and this install has another plugin of that name. Name only one.`,
      );
    const mustKeep = await checkPlace(transaction, packed, this.#options);
    const isUpgrade =
      transaction.manifest.plugins.has(name) && existsSync(pluginFolder(transaction.project, name));
    const before = isUpgrade ? await this.#survey?.(transaction, name) : undefined;
    unpack(transaction, packed, mustKeep);
    this.#unpacked.set(name, { source, from: describeOrigin(source), before });
    return name;
  }
}
