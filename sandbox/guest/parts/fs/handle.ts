import { Buffer } from "node:buffer";
import { codedError, unsupported } from "../support/errors.ts";
import {
  call,
  checkSignal,
  fromBytes,
  type GivenOptions,
  isIterable,
  type Options,
  toBytes,
  toMode,
  toOptions,
} from "./call.ts";
import { readStats, type Stats } from "./entries.ts";
import type { Flags } from "./flags.ts";

type Position = number | bigint | null | undefined;

interface Span {
  offset?: number | null;
  length?: number | null;
  position?: Position;
}

const LINE_CHUNK_BYTES = 256 * 1024;

/** Node takes an offset, a length and a position either as arguments or in an object. */
function toSpan(view: ArrayBufferView, [first, length, position]: unknown[]): [Uint8Array, Position] {
  const span = (
    typeof first === "object" && first !== null ? first : { offset: first, length, position }
  ) as Span;
  const offset = span.offset ?? 0;
  const end = offset + (span.length ?? view.byteLength - offset);
  if (offset < 0 || end < offset || end > view.byteLength) {
    throw codedError(RangeError, "ERR_OUT_OF_RANGE", "The offset and length do not fit in the buffer.");
  }
  return [toBytes(view).subarray(offset, end), span.position];
}

/** A path and a position. The host keeps no descriptor for it, so a forgotten handle costs the host nothing. */
export class FileHandle {
  readonly #path: string;
  readonly #flags: Flags;
  #position = 0;
  #isClosed = false;
  #last: Promise<unknown> = Promise.resolve();

  private constructor(path: string, flags: Flags) {
    this.#path = path;
    this.#flags = flags;
  }

  static async open(path: string, flags: Flags, mode?: Options["mode"]): Promise<FileHandle> {
    if (flags.write) await call("write", path, { ...flags, bytes: new Uint8Array(), mode: toMode(mode) });
    else await call("read", path, { length: 0 });
    return new FileHandle(path, flags);
  }

  async read(...args: unknown[]): Promise<{ bytesRead: number; buffer: ArrayBufferView }> {
    const rest = ArrayBuffer.isView(args[0]) ? args.slice(1) : args;
    const given = ArrayBuffer.isView(args[0]) ? args[0] : (args[0] as { buffer?: ArrayBufferView })?.buffer;
    const buffer = given ?? Buffer.alloc(16_384);
    const [target, position] = toSpan(buffer, rest);
    const bytes = await this.#read(position, target.byteLength);
    target.set(bytes);
    return { bytesRead: bytes.byteLength, buffer };
  }

  async readFile(options?: GivenOptions): Promise<Buffer | string> {
    const { encoding } = toOptions(options);
    return fromBytes(await this.#read(null), encoding);
  }

  async *readLines(): AsyncGenerator<string> {
    const decoder = new TextDecoder("utf-8", { ignoreBOM: true });
    let unfinished = "";
    for (let isAtEnd = false; !isAtEnd; ) {
      const bytes = await this.#read(null, LINE_CHUNK_BYTES);
      isAtEnd = bytes.byteLength === 0;
      // A CR at the end of a chunk may be half of a CRLF.
      const lineEnd = isAtEnd ? /\r\n?|\n/ : /\r\n|\r(?!$)|\n/;
      const lines = (unfinished + decoder.decode(bytes, { stream: !isAtEnd })).split(lineEnd);
      unfinished = lines.pop() as string;
      yield* lines;
    }
    if (unfinished) yield unfinished;
    await this.close();
  }

  async write<Data>(data: Data, ...args: unknown[]): Promise<{ bytesWritten: number; buffer: Data }> {
    const [bytes, position] = ArrayBuffer.isView(data)
      ? toSpan(data, args)
      : [toBytes(data, args[1] as BufferEncoding), args[0] as Position];
    await this.#write(position, bytes);
    return { bytesWritten: bytes.byteLength, buffer: data };
  }

  async writeFile(data: unknown, options?: GivenOptions): Promise<void> {
    const { encoding, signal } = toOptions(options);
    for await (const piece of isIterable(data) ? data : [data]) {
      checkSignal(signal);
      await this.#write(null, toBytes(piece, encoding));
    }
  }

  appendFile(data: unknown, options?: GivenOptions): Promise<void> {
    return this.writeFile(data, options);
  }

  truncate(length = 0): Promise<void> {
    return this.#inTurn("ftruncate", this.#flags.write, () => call("truncate", this.#path, { length }));
  }

  stat(options?: Options): Promise<Stats> {
    return this.#inTurn("fstat", true, () => readStats(this.#path, true, options));
  }

  sync(): Promise<void> {
    return this.#inTurn("fsync", true, async () => {
      if (this.#flags.write) await call("write", this.#path, { bytes: new Uint8Array(), sync: true });
    });
  }

  datasync(): Promise<void> {
    return this.sync();
  }

  async close(): Promise<void> {
    this.#isClosed = true;
    await this.#last;
  }

  [Symbol.asyncDispose ?? Symbol.for("Symbol.asyncDispose")](): Promise<void> {
    return this.close();
  }

  static {
    const others = "chmod chown createReadStream createWriteStream readableWebStream readv utimes writev";
    Object.assign(this.prototype, unsupported("FileHandle", others));
  }

  #read(position: Position, length?: number): Promise<Uint8Array> {
    return this.#at("read", position, (at) => call("read", this.#path, { position: at, length }));
  }

  #write(position: Position, bytes: Uint8Array): Promise<Uint8Array> {
    const { append, sync } = this.#flags;
    return this.#at("write", position, async (at) => {
      await call("write", this.#path, { bytes, position: at, append, sync });
      return bytes;
    });
  }

  /** Without a position, a transfer starts where the last such one ended. */
  #at(
    kind: "read" | "write",
    position: Position,
    transfer: (at: number) => Promise<Uint8Array>,
  ): Promise<Uint8Array> {
    return this.#inTurn(kind, this.#flags[kind], async () => {
      if (position !== null && position !== undefined && position >= 0) return transfer(Number(position));
      const bytes = await transfer(this.#position);
      this.#position += bytes.byteLength;
      return bytes;
    });
  }

  async #inTurn<T>(syscall: string, isAllowed: boolean, task: () => Promise<T>): Promise<T> {
    if (this.#isClosed || !isAllowed)
      throw codedError(Error, "EBADF", `EBADF: bad file descriptor, ${syscall}`);
    const result = this.#last.then(task);
    this.#last = result.catch(() => {});
    return result;
  }
}
