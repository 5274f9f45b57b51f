import { recover, type Steps } from "../../../sandbox/wire/steps.ts";
import { formatBytes, overLimit } from "../refusals.ts";
import type { PowerContext } from "../types.ts";
import { contains } from "./paths.ts";
import { lstat } from "./system.ts";

/** What one plugin has written since this process started, and is still there. */
export class WriteQuota {
  readonly #charges = new Map<string, number>();
  /** What the asynchronous call under way is changing. Its charges run ahead of the disk. */
  readonly held = new Set<string>();
  #bytes = 0;
  #changes = 0;
  #nextRecount = 0;

  /** Whether changing `path` could upset the charges of the asynchronous call under way. */
  isBusy(path: string): boolean {
    return [...this.held].some((held) => contains(held, path) || contains(path, held));
  }

  chargeOf(path: string): number {
    return this.#charges.get(path) ?? 0;
  }

  /** Holds the plugin to account for `path` and `bytes` of it, in place of any earlier charge for that path. */
  *charge({ plugin, limits }: PowerContext, path: string, bytes: number): Steps {
    const exceeded = (): string | undefined => {
      if (this.#bytes - this.chargeOf(path) + bytes > limits.writtenBytes)
        return formatBytes(limits.writtenBytes);
      const isOneTooMany = !this.#charges.has(path) && this.#charges.size >= limits.writtenFiles;
      return isOneTooMany ? `${limits.writtenFiles} files and folders` : undefined;
    };
    if (exceeded()) yield* this.#recount(path);
    const cap = exceeded();
    if (cap) throw overLimit(plugin, `has filled its write quota of ${cap}. Remove some of what it wrote.`);
    this.#set(path, bytes);
  }

  release(path: string): void {
    this.#changes++;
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
    this.#changes++;
    this.#bytes += bytes - this.chargeOf(path);
    this.#charges.set(path, bytes);
  }

  /** Gives back what the application has since taken away. The longer the list, the less often. */
  *#recount(charged: string): Steps {
    if (performance.now() < this.#nextRecount) return;
    for (const [path, bytes] of this.#charges) {
      const changes = this.#changes;
      const found = yield* recover(lstat(path), ({ code }) => code);
      // A synchronous call may have run meanwhile, or this may be one.
      if (changes !== this.#changes || (path !== charged && this.isBusy(path))) continue;
      if (typeof found === "object") this.#set(path, Math.min(bytes, found.size));
      // Only what is surely gone: a file that was moved too deep to be named is still on the disk.
      else if (found === "ENOENT" || found === "ENOTDIR") this.release(path);
    }
    this.#nextRecount = performance.now() + Math.floor(this.#charges.size / 100) * 10;
  }
}
