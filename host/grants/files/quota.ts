import { lstat } from "node:fs/promises";
import { formatBytes, overLimit } from "../refusals.ts";
import type { PowerContext } from "../types.ts";
import { contains } from "./paths.ts";

/** What one plugin has written since this process started, and is still there. */
export class WriteQuota {
  readonly #charges = new Map<string, number>();
  #bytes = 0;
  #nextRecount = 0;

  chargeOf(path: string): number {
    return this.#charges.get(path) ?? 0;
  }

  /** Holds the plugin to account for `path` and `bytes` of it, in place of any earlier charge for that path. */
  async charge({ plugin, limits }: PowerContext, path: string, bytes: number): Promise<void> {
    const exceeded = (): string | undefined => {
      if (this.#bytes - this.chargeOf(path) + bytes > limits.writtenBytes)
        return formatBytes(limits.writtenBytes);
      const isOneTooMany = !this.#charges.has(path) && this.#charges.size >= limits.writtenFiles;
      return isOneTooMany ? `${limits.writtenFiles} files and folders` : undefined;
    };
    if (exceeded()) await this.#recount();
    const cap = exceeded();
    if (cap) throw overLimit(plugin, `has filled its write quota of ${cap}. Remove some of what it wrote.`);
    this.#set(path, bytes);
  }

  release(path: string): void {
    this.#bytes -= this.chargeOf(path);
    this.#charges.delete(path);
  }

  move(from: string, to: string): void {
    const bytes = this.#charges.get(from);
    this.release(from);
    this.release(to);
    if (bytes !== undefined) this.#set(to, bytes);
  }

  moveFolder(from: string, to: string): void {
    const moved = [...this.#charges.keys()].filter((path) => contains(from, path));
    for (const path of moved) this.move(path, to + path.slice(from.length));
  }

  #set(path: string, bytes: number): void {
    this.#bytes += bytes - this.chargeOf(path);
    this.#charges.set(path, bytes);
  }

  /** Gives back what the application has since taken away. The longer the list, the less often. */
  async #recount(): Promise<void> {
    if (performance.now() < this.#nextRecount) return;
    for (const [path, bytes] of this.#charges) {
      await lstat(path).then(
        ({ size }) => this.#set(path, Math.min(bytes, size)),
        // Only what is surely gone: a file that was moved too deep to be named is still on the disk.
        ({ code }) => (code === "ENOENT" || code === "ENOTDIR") && this.release(path),
      );
    }
    this.#nextRecount = performance.now() + Math.floor(this.#charges.size / 100) * 10;
  }
}
