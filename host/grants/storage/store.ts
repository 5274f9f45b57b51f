import { COST_MS } from "../../../sandbox/wire/costs.ts";
import { sleep } from "../../../sandbox/wire/time.ts";
import { formatBytes, overLimit, shown } from "../refusals.ts";
import type { PowerContext } from "../types.ts";
import type { StorageBackend, StorageSpace } from "./backend.ts";
import { FolderStorage } from "./folder.ts";
import { decodeEntry } from "./format.ts";
import { entryFileName } from "./location.ts";

const LONGEST_PAUSE_MS = 50;

/**
 * One space of a backend, as values. Every change names the version that it replaces. So a damaged or newer entry is
 * never overwritten, and a write that was given up on cannot arrive late and undo a later one.
 */
export class Store {
  readonly #context: PowerContext;
  readonly #space: StorageSpace;
  readonly #backend: StorageBackend;

  constructor(context: PowerContext, space: StorageSpace) {
    this.#context = context;
    this.#space = space;
    this.#backend = context.storage ?? new FolderStorage(context);
  }

  async read(key: string): Promise<{ value?: unknown; version?: string }> {
    const [backend, { meter }] = [this.#backend, this.#context];
    meter.spend(COST_MS.diskCall);
    const record = await backend.read(this.#space, key);
    if (!record) return {};
    const name = entryFileName(key);
    const place =
      backend instanceof FolderStorage ? backend.placeOf(this.#space, name) : `under "${shown(key)}"`;
    return {
      value: meter.timed(() => decodeEntry(record.bytes, place, name)).value,
      version: record.version,
    };
  }

  async keys(): Promise<string[]> {
    const { meter } = this.#context;
    const keys = await this.#backend.keys(this.#space);
    meter.spend(
      keys.reduce((ms, key) => ms + COST_MS.treeEntry + key.length * COST_MS.byte, COST_MS.diskCall),
    );
    return meter.timed(() => keys.sort());
  }

  /** Sets or deletes a key, whatever it holds. Resolves to whether it was there. */
  async replace(key: string, bytes: Uint8Array | undefined): Promise<boolean> {
    for (let conflicts = 1; ; conflicts++) {
      const { version } = await this.read(key);
      if (version === undefined && !bytes) return false;
      if (await this.swap(key, version, bytes)) return version !== undefined;
      await this.backOff(key, conflicts);
    }
  }

  /** Resolves to false if the key no longer has the expected version. */
  async swap(key: string, expected: string | undefined, bytes: Uint8Array | undefined): Promise<boolean> {
    const { plugin, limits, meter, closed } = this.#context;
    closed.throwIfAborted();
    meter.spend(COST_MS.diskCall);
    const quota = { bytes: limits.storageBytes, keys: limits.storageKeys };
    const outcome = await this.#backend.swap(this.#space, key, { expected, bytes, quota });
    if (outcome === "done" || outcome === "conflict") return outcome === "done";
    const cap = outcome === "too many keys" ? `${quota.keys} keys` : formatBytes(quota.bytes);
    throw overLimit(plugin, `has filled its storage quota of ${cap}. Delete some keys.`);
  }

  /** Waits before another try, or gives up. */
  async backOff(key: string, conflicts: number): Promise<void> {
    const { plugin, limits } = this.#context;
    if (conflicts >= limits.storageConflicts) {
      const problem = `could not change "${shown(key)}": something else changed it first, ${conflicts} times in a row.`;
      throw overLimit(plugin, `${problem} Keep an update's function short, and do not write its key there.`);
    }
    await sleep(Math.random() * Math.min(conflicts, LONGEST_PAUSE_MS));
  }
}
