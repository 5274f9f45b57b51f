import { folderStamp, measureFolder, type Usage } from "./disk.ts";

/** While other hosts write to the folder, it is counted no more often than this, and for 1% of the time at most. */
const RECOUNT_AFTER_MS = 2000;
const REST_FACTOR = 100;

/** What one storage folder holds. It is counted once, and again only after someone else has changed it. */
export class Tally {
  readonly #folder: string;
  #usage: Usage = { bytes: 0, keys: 0 };
  /** The folder as this process left it, or nothing while the count is known to be off. */
  #stamp: string | undefined;
  #recountAt = 0;

  constructor(folder: string) {
    this.#folder = folder;
  }

  /** An isolate that starts takes what others have changed into account at once. */
  refresh(): void {
    this.#recountAt = 0;
  }

  /** Makes a change, unless `refusal` gives an error for the usage that it would lead to. */
  async change(
    growth: Usage,
    refusal: (after: Usage) => Error | undefined,
    write: () => Promise<void>,
  ): Promise<void> {
    const after = (): Usage => ({
      bytes: this.#usage.bytes + growth.bytes,
      keys: this.#usage.keys + growth.keys,
    });
    const stamp = await folderStamp(this.#folder);
    if (stamp !== this.#stamp) this.#stamp = undefined;
    if (growth.bytes > 0) {
      const started = performance.now();
      if (this.#stamp === undefined && (started >= this.#recountAt || refusal(after()))) {
        this.#usage = await measureFolder(this.#folder);
        this.#stamp = stamp;
        this.#recountAt = started + Math.max(RECOUNT_AFTER_MS, (performance.now() - started) * REST_FACTOR);
      }
      const error = refusal(after());
      if (error) throw error;
    }
    await write();
    this.#usage = after();
    if (this.#stamp !== undefined) this.#stamp = await folderStamp(this.#folder);
  }
}
