import type { Steps } from "../../../wire/steps.ts";
import { part } from "../support/lazy.ts";
import { call, type Options, type PathLike, toMode, toPath } from "./call.ts";
import { type Flags, parseFlags } from "./flags.ts";
import { systemError } from "./library-files.ts";

export type Position = number | bigint | null | undefined;

const descriptors = new Map<number, OpenFile>();
let lastDescriptor = 2;

const isGiven = (position: Position): boolean => position !== null && position !== undefined && position >= 0;

/** A path and a position. The host keeps no descriptor for it, so a forgotten one costs the host nothing. */
export class OpenFile {
  readonly path: string;
  readonly flags: Flags;
  #position = 0;

  protected constructor(path: string, flags: Flags) {
    this.path = path;
    this.flags = flags;
  }

  static *open(given: PathLike, flag?: Options["flag"], mode?: Options["mode"]): Steps<OpenFile> {
    const [path, flags] = [toPath(given), parseFlags(flag ?? "r")];
    if (flags.write) yield* call("write", path, { ...flags, bytes: new Uint8Array(), mode: toMode(mode) });
    else yield* call("read", path, { length: 0 });
    return new OpenFile(path, flags);
  }

  static at(descriptor: number, syscall: string): OpenFile {
    const file = descriptors.get(descriptor);
    if (!file) throw systemError("EBADF", syscall);
    return file;
  }

  static close(descriptor: number): void {
    if (!descriptors.delete(descriptor)) throw systemError("EBADF", "close");
  }

  /** Gives it a descriptor, which lasts until it is closed. */
  register(): number {
    descriptors.set(++lastDescriptor, this);
    return lastDescriptor;
  }

  /** Without a position, a transfer starts where the last such one ended. */
  *read(position: Position, length?: number): Steps<Uint8Array> {
    if (!this.flags.read) throw systemError("EBADF", "read");
    const at = isGiven(position) ? Number(position) : this.#position;
    const bytes = yield* call<Uint8Array>("read", this.path, { position: at, length });
    if (!isGiven(position)) this.#position = at + bytes.byteLength;
    return bytes;
  }

  *write(position: Position, bytes: Uint8Array): Steps {
    const { write, append, sync } = this.flags;
    if (!write) throw systemError("EBADF", "write");
    const at = isGiven(position) ? Number(position) : this.#position;
    // Moved first, so that writes which are under way together do not land on each other.
    if (!isGiven(position)) this.#position += bytes.byteLength;
    yield* call("write", this.path, { bytes, position: at, append, sync });
  }

  *truncate(length = 0): Steps {
    if (!this.flags.write) throw systemError("EBADF", "ftruncate");
    yield* call("truncate", this.path, { length });
  }

  *sync(): Steps {
    if (this.flags.write) yield* call("write", this.path, { bytes: new Uint8Array(), sync: true });
  }
}

/** Loggers write to the descriptors 1 and 2, which lead to the plugin's log. */
class LogFile extends OpenFile {
  constructor(name: "stdout" | "stderr") {
    super(name, { ...parseFlags("a"), write: false });
  }

  // biome-ignore lint/correctness/useYield: it has nothing to wait for.
  override *write(_position: Position, bytes: Uint8Array): Steps {
    (Reflect.get(part("process").process, this.path) as { write(bytes: Uint8Array): void }).write(bytes);
  }
}

descriptors.set(1, new LogFile("stdout")).set(2, new LogFile("stderr"));
