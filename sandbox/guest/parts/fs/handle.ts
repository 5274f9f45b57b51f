import { runLater, type Steps } from "../../../wire/steps.ts";
import { unsupported } from "../support/errors.ts";
import { part } from "../support/lazy.ts";
import { checkSignal, type GivenOptions, isIterable, type Options, toOptions } from "./call.ts";
import { descriptorFunctions as functions, transfers } from "./descriptors.ts";
import type { Stats } from "./entries.ts";
import { readFile, writeFile } from "./functions.ts";
import { OpenFile, type Position } from "./open-file.ts";

const LINE_CHUNK_BYTES = 256 * 1024;

/** A descriptor whose calls run in the order in which they were made. */
export class FileHandle {
  #fd: number;
  #last: Promise<unknown> = Promise.resolve();

  constructor(fd: number) {
    this.#fd = fd;
  }

  get fd(): number {
    return this.#fd;
  }

  async read(...args: unknown[]): Promise<object> {
    const [bytesRead, buffer] = await this.#inTurn((fd) => transfers.read(fd, ...args));
    return { bytesRead, buffer };
  }

  readFile(options?: GivenOptions): Promise<Buffer | string> {
    return this.#inTurn((fd) => readFile(fd, options));
  }

  async *readLines(): AsyncGenerator<string> {
    const decoder = new TextDecoder("utf-8", { ignoreBOM: true });
    let unfinished = "";
    for (let isAtEnd = false; !isAtEnd; ) {
      const bytes = await this.#inTurn((fd) => OpenFile.at(fd, "read").read(null, LINE_CHUNK_BYTES));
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

  async write(data: unknown, ...args: unknown[]): Promise<object> {
    const [bytesWritten, buffer] = await this.#inTurn((fd) => transfers.write(fd, data, ...args));
    return { bytesWritten, buffer };
  }

  async writev(given: ArrayBufferView[], position?: Position): Promise<object> {
    const [bytesWritten, buffers] = await this.#inTurn((fd) => transfers.writev(fd, given, position));
    return { bytesWritten, buffers };
  }

  async writeFile(data: unknown, options?: GivenOptions): Promise<void> {
    const { encoding, signal } = toOptions(options);
    for await (const piece of isIterable(data) ? data : [data]) {
      checkSignal(signal);
      await this.#inTurn((fd) => writeFile(fd, piece, { encoding }));
    }
  }

  appendFile(data: unknown, options?: GivenOptions): Promise<void> {
    return this.writeFile(data, options);
  }

  createReadStream(options?: object): object {
    return part("fs-streams").ReadStream(undefined, { ...options, fd: this });
  }

  createWriteStream(options?: object): object {
    return part("fs-streams").WriteStream(undefined, { ...options, fd: this });
  }

  chmod(mode: Options["mode"]): Promise<void> {
    return this.#inTurn((fd) => functions.fchmod(fd, mode));
  }

  truncate(length?: number): Promise<void> {
    return this.#inTurn((fd) => functions.ftruncate(fd, length));
  }

  utimes(atime: Date, mtime: Date): Promise<void> {
    return this.#inTurn((fd) => functions.futimes(fd, atime, mtime));
  }

  stat(options?: Options): Promise<Stats> {
    return this.#inTurn((fd) => functions.fstat(fd, options));
  }

  sync(): Promise<void> {
    return this.#inTurn(functions.fsync);
  }

  datasync(): Promise<void> {
    return this.sync();
  }

  async close(): Promise<void> {
    const closing = this.#fd < 0 ? this.#last : this.#inTurn(functions.close);
    this.#fd = -1;
    await closing;
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  static {
    Object.assign(this.prototype, unsupported("FileHandle", "chown readableWebStream readv"));
  }

  #inTurn<T>(task: (fd: number) => Steps<T>): Promise<T> {
    const fd = this.#fd;
    const result = this.#last.then(() => runLater(task(fd)));
    this.#last = result.catch(() => {});
    return result;
  }
}
