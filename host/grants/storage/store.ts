import { readFile } from "node:fs/promises";
import { basename, join, relative, sep } from "node:path";
import { OffshootError } from "../../../sdk/errors.ts";
import { formatBytes, overLimit, shown } from "../refusals.ts";
import type { PowerContext } from "../types.ts";
import { listFolder, measureFolder, removeFile, replaceFile, type Usage, unlessMissing } from "./disk.ts";
import { decodeEntry, type Entry, UnreadableEntry } from "./format.ts";
import { entryFileName, isEntryFileName } from "./location.ts";

// Other hosts may write to the same folder, so a count is trusted for this long only.
const USAGE_LIFE_MS = 2000;
const READ_ONLY_CODES = ["EROFS", "EACCES", "EPERM"];

/** One plugin's keys, a file each. Its caller runs one method at a time. */
export class Store {
  readonly #context: PowerContext;
  readonly #folder: string;
  #usage: Usage = { bytes: 0, keys: 0 };
  #usageExpires = 0;

  constructor(context: PowerContext, folder: string) {
    this.#context = context;
    this.#folder = folder;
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
    await this.#onDisk("written", async () => {
      await this.#checkQuota(growth);
      await replaceFile(join(this.#folder, name), encoded);
    });
    this.#count(growth);
  }

  async delete(key: string): Promise<boolean> {
    const name = entryFileName(key);
    const old = await this.#read(name);
    if (!old) return false;
    await this.#onDisk("written", () => removeFile(join(this.#folder, name)));
    this.#count({ bytes: -old.size, keys: -1 });
    return true;
  }

  #count({ bytes, keys }: Usage): void {
    this.#usage = { bytes: this.#usage.bytes + bytes, keys: this.#usage.keys + keys };
  }

  async #checkQuota(growth: Usage): Promise<void> {
    const { plugin, limits } = this.#context;
    if (growth.bytes <= 0) return;
    if (performance.now() >= this.#usageExpires) {
      this.#usage = await measureFolder(this.#folder);
      this.#usageExpires = performance.now() + USAGE_LIFE_MS;
    }
    const full = (cap: string): Error =>
      overLimit(plugin, `has filled its storage quota of ${cap}. Delete some keys.`);
    if (this.#usage.bytes + growth.bytes > limits.storageBytes) throw full(formatBytes(limits.storageBytes));
    if (this.#usage.keys + growth.keys > limits.storageKeys) throw full(`${limits.storageKeys} keys`);
  }

  async #read(name: string): Promise<(Entry & { size: number }) | undefined> {
    const file = join(this.#folder, name);
    const bytes = await this.#onDisk("read", () => unlessMissing(readFile(file)));
    if (!bytes) return undefined;
    try {
      const entry = decodeEntry(bytes);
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
