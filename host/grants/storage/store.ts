import { readFile } from "node:fs/promises";
import { basename, join, relative, sep } from "node:path";
import { COST_MS } from "../../../sandbox/wire/costs.ts";
import { OffshootError } from "../../../sdk/errors.ts";
import { formatBytes, overLimit, shown } from "../refusals.ts";
import type { PowerContext } from "../types.ts";
import { listFolder, removeFile, replaceFile, type Usage, unlessMissing } from "./disk.ts";
import { decodeEntry, type Entry, UnreadableEntry } from "./format.ts";
import { entryFileName, isEntryFileName } from "./location.ts";
import type { Tally } from "./tally.ts";

const READ_ONLY_CODES = ["EROFS", "EACCES", "EPERM"];

/** One plugin's keys, a file each. Its caller runs one method at a time. */
export class Store {
  readonly #context: PowerContext;
  readonly #folder: string;
  readonly #tally: Tally;

  constructor(context: PowerContext, folder: string, tally: Tally) {
    this.#context = context;
    this.#folder = folder;
    this.#tally = tally;
  }

  async get(key: string): Promise<unknown> {
    return (await this.#read(entryFileName(key)))?.value;
  }

  async keys(): Promise<string[]> {
    const keys = [];
    for (const name of await this.#onDisk("read", () => listFolder(this.#folder))) {
      this.#context.closed.throwIfAborted();
      const entry = isEntryFileName(name) ? await this.#read(name) : undefined;
      if (entry) keys.push(entry.key);
    }
    return keys.sort();
  }

  async set(key: string, encoded: Uint8Array): Promise<void> {
    const name = entryFileName(key);
    // Reading first also keeps a damaged or newer file from being overwritten.
    const old = await this.#read(name);
    const growth = { bytes: encoded.byteLength - (old?.size ?? 0), keys: old ? 0 : 1 };
    await this.#change(growth, () => replaceFile(join(this.#folder, name), encoded));
  }

  async delete(key: string): Promise<boolean> {
    const name = entryFileName(key);
    const old = await this.#read(name);
    if (!old) return false;
    await this.#change({ bytes: -old.size, keys: -1 }, () => removeFile(join(this.#folder, name)));
    return true;
  }

  #change(growth: Usage, write: () => Promise<void>): Promise<void> {
    const { plugin, limits } = this.#context;
    const full = (cap: string): Error =>
      overLimit(plugin, `has filled its storage quota of ${cap}. Delete some keys.`);
    const refusal = ({ bytes, keys }: Usage): Error | undefined => {
      if (bytes > limits.storageBytes) return full(formatBytes(limits.storageBytes));
      return keys > limits.storageKeys ? full(`${limits.storageKeys} keys`) : undefined;
    };
    return this.#onDisk("written", () => this.#tally.change(growth, refusal, write));
  }

  async #read(name: string): Promise<(Entry & { size: number }) | undefined> {
    const file = join(this.#folder, name);
    const { meter } = this.#context;
    meter.spend(COST_MS.diskCall);
    const bytes = await this.#onDisk("read", () => unlessMissing(readFile(file)));
    if (!bytes) return undefined;
    try {
      const entry = meter.timed(() => decodeEntry(bytes));
      if (entryFileName(entry.key) === name) return { ...entry, size: bytes.byteLength };
      throw new UnreadableEntry(
        "is damaged: it holds another key than its name says. Restore it or delete it.",
      );
    } catch (error) {
      throw this.#problem(file, (error as UnreadableEntry).message);
    }
  }

  /** The system's own errors name absolute paths, which a plugin must not learn. */
  async #onDisk<T>(verb: "read" | "written", work: () => Promise<T>): Promise<T> {
    try {
      return await work();
    } catch (error) {
      if (error instanceof OffshootError) throw error;
      const { code = "an unknown error" } = error as NodeJS.ErrnoException;
      const isReadOnly = verb === "written" && READ_ONLY_CODES.includes(code);
      const fix = isReadOnly ? " On a read-only deployment, mount a writable folder there." : "";
      throw this.#problem(this.#folder, `cannot be ${verb} (${code}).${fix}`);
    }
  }

  #problem(path: string, problem: string): OffshootError {
    const { plugin, root } = this.#context;
    const place = path.startsWith(root + sep) ? relative(root, path).replaceAll(sep, "/") : basename(path);
    return new OffshootError(
      "ERR_OFFSHOOT_PROJECT",
      `The storage of ${shown(plugin)} at ${place} ${problem}`,
      {
        plugin,
      },
    );
  }
}
