import { POWER_LIMITS } from "../../../sandbox/wire/limits.ts";
import {
  holds,
  NO_QUOTA,
  type StorageBackend,
  type StorageChange,
  type StorageOutcome,
  type StorageRecord,
  type StorageSpace,
} from "./backend.ts";
import { StorageFault } from "./format.ts";
import { memoryStorage } from "./memory.ts";

const QUOTA = { bytes: POWER_LIMITS.storageBytes, keys: POWER_LIMITS.storageKeys };

/** Stands in for a backend to one plugin, and keeps its changes in memory until `apply`. */
export class StagedBackend implements StorageBackend {
  readonly #real: StorageBackend;
  readonly #copy = memoryStorage();
  /** The keys that have been used, as they were then. */
  readonly #originals = new Map<string, StorageRecord | undefined>();

  constructor(real: StorageBackend) {
    this.#real = real;
  }

  async read(space: StorageSpace, key: string): Promise<StorageRecord | undefined> {
    if (!this.#originals.has(key)) {
      const original = await this.#real.read(space, key);
      this.#originals.set(key, original);
      await this.#copy.swap(space, key, { expected: undefined, bytes: original?.bytes, quota: NO_QUOTA });
    }
    return this.#copy.read(space, key);
  }

  async keys(space: StorageSpace): Promise<string[]> {
    const unused = (await this.#real.keys(space)).filter((key) => !this.#originals.has(key));
    return [...unused, ...(await this.#copy.keys(space))];
  }

  async swap(space: StorageSpace, key: string, change: StorageChange): Promise<StorageOutcome> {
    await this.read(space, key);
    return this.#copy.swap(space, key, change);
  }

  clear(): Promise<void> {
    return Promise.reject(new Error("Staged storage cannot be cleared."));
  }

  /** Makes the changes in the real backend, and adds to `undo` what takes each back. */
  async apply(space: StorageSpace, undo: (() => unknown)[]): Promise<void> {
    const real = this.#real;
    const changes = [];
    for (const [key, original] of this.#originals) {
      const bytes = (await this.#copy.read(space, key))?.bytes;
      const growth = (bytes?.byteLength ?? 0) - (original?.bytes.byteLength ?? 0);
      if (!holds(original, bytes)) changes.push({ key, original, bytes, growth });
    }
    // What makes room goes first.
    for (const { key, original, bytes } of changes.sort((a, b) => a.growth - b.growth)) {
      // Added first, since a change that fails may have been made all the same.
      undo.push(async () => {
        const now = await real.read(space, key);
        if (holds(now, bytes))
          await real.swap(space, key, { expected: now?.version, bytes: original?.bytes, quota: NO_QUOTA });
      });
      const outcome = await real.swap(space, key, { expected: original?.version, bytes, quota: QUOTA });
      if (outcome === "done") continue;
      undo.pop();
      throw new StorageFault(
        outcome === "conflict"
          ? "was written to while its callback ran, so nothing was changed. Try again."
          : `would have ${outcome} after its callback, so nothing was changed.`,
      );
    }
  }
}
