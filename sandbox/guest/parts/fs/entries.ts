import type { Steps } from "../../../wire/steps.ts";
import { call, type Options, type PathLike } from "./call.ts";
import { constants } from "./flags.ts";

class Entry {
  readonly #type: number;

  constructor(mode: number) {
    this.#type = mode & constants.S_IFMT;
  }

  isFile(): boolean {
    return this.#type === constants.S_IFREG;
  }
  isDirectory(): boolean {
    return this.#type === constants.S_IFDIR;
  }
  isSymbolicLink(): boolean {
    return this.#type === constants.S_IFLNK;
  }
  isFIFO(): boolean {
    return this.#type === constants.S_IFIFO;
  }
  isSocket(): boolean {
    return this.#type === constants.S_IFSOCK;
  }
  isBlockDevice(): boolean {
    return this.#type === constants.S_IFBLK;
  }
  isCharacterDevice(): boolean {
    return this.#type === constants.S_IFCHR;
  }
}

export class Dirent extends Entry {
  name: string | Uint8Array;
  parentPath: string;
  /** What Node 20 calls `parentPath`. */
  path: string;

  constructor(name: string | Uint8Array, parentPath: string, mode: number) {
    super(mode);
    this.name = name;
    this.parentPath = parentPath;
    this.path = parentPath;
  }
}

export class Stats extends Entry {
  declare mode: number;
  declare size: number;
  declare atime: Date;
  declare mtime: Date;

  constructor(fields: Record<string, number>, bigint: boolean) {
    super(fields.mode as number);
    for (const [name, value] of Object.entries({ dev: 0, uid: 0, gid: 0, rdev: 0, ...fields })) {
      Object.assign(this, { [name]: bigint ? BigInt(Math.floor(value)) : value });
      if (!name.endsWith("Ms")) continue;
      const time = name.slice(0, -"Ms".length);
      Object.assign(this, { [time]: new Date(Math.round(value)) });
      if (bigint) Object.assign(this, { [`${time}Ns`]: BigInt(Math.floor(value * 1000)) * 1000n });
    }
  }
}

export function* readStats(path: PathLike, follow: boolean, options?: Options): Steps<Stats> {
  return new Stats(yield* call("stat", path, { follow }), options?.bigint === true);
}

export class Dir {
  readonly path: string;
  readonly #entries: Iterator<Dirent, undefined>;

  constructor(path: string, entries: Dirent[]) {
    this.path = path;
    this.#entries = entries.values();
  }

  readSync(): Dirent | null {
    return this.#entries.next().value ?? null;
  }

  async read(callback?: (error: null, entry: Dirent | null) => void): Promise<Dirent | null> {
    const entry = await this.readSync();
    callback?.(null, entry);
    return entry;
  }

  /** The host read the whole folder and keeps nothing open. */
  closeSync(): void {}

  async close(callback?: (error: null) => void): Promise<void> {
    await this.closeSync();
    callback?.(null);
  }

  async *[Symbol.asyncIterator](): AsyncGenerator<Dirent> {
    for (let entry = await this.read(); entry; entry = await this.read()) yield entry;
  }
}
