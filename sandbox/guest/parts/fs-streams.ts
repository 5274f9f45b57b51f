// These are functions rather than classes, since graceful-fs and others call them on objects of their own.
import { Buffer } from "node:buffer";
import { Readable, Writable } from "node:stream";
import { fs } from "./fs.ts";

type Done = (error?: Error | null) => void;
const CHUNK_BYTES = 64 * 1024;

interface Options {
  fd?: number | { fd: number; close(): Promise<void> } | null;
  flags?: string;
  mode?: number;
  encoding?: BufferEncoding;
  start?: number;
  end?: number;
  autoClose?: boolean;
  flush?: boolean;
}

interface FileFields {
  path: unknown;
  fd: number | null;
  flags: string;
  mode: number;
  start: number | undefined;
  [OPTIONS]: Options;
}

const OPTIONS = Symbol("options");

type FileStream = FileFields & (Readable | Writable);
type Reader = FileFields & Readable & { bytesRead: number };
type Writer = FileFields & Writable & { bytesWritten: number };

function fieldsOf(path: unknown, given: Options | BufferEncoding | undefined, flags: string): FileFields {
  const options = typeof given === "string" ? { encoding: given } : { ...given };
  const { fd = null, mode = 0o666, start } = options;
  const number = typeof fd === "object" && fd !== null ? fd.fd : fd;
  return { path, fd: number, flags: options.flags ?? flags, mode, start, [OPTIONS]: options };
}

/** Options such as `read` must not reach the stream, where they would replace its methods. */
function streamOptions({ [OPTIONS]: options }: FileFields): object {
  const { highWaterMark = CHUNK_BYTES, encoding, emitClose, signal } = options as Record<string, unknown>;
  return {
    highWaterMark,
    encoding,
    defaultEncoding: encoding,
    emitClose,
    signal,
    autoDestroy: options.autoClose ?? true,
  };
}

const shared = {
  _construct(this: FileStream, done: Done): void {
    if (this.fd !== null) {
      done();
      return;
    }
    fs.open(this.path, this.flags, this.mode, (error: Error | null, fd: number) => {
      if (error) return done(error);
      this.fd = fd;
      done();
      this.emit("open", fd);
      this.emit("ready");
    });
  },

  _destroy(this: FileStream, error: Error | null, done: Done): void {
    const { fd, [OPTIONS]: options } = this;
    const closed = (failure?: unknown): void => done(error ?? (failure as Error | null));
    this.fd = null;
    if (fd === null) closed();
    else if (typeof options.fd === "object" && options.fd !== null) options.fd.close().then(closed, closed);
    else fs.close(fd, closed);
  },

  close(this: FileStream, callback?: Done): void {
    if (callback) {
      if (this.closed) queueMicrotask(callback);
      else this.once("close", callback);
    }
    if (!(this instanceof Writable)) this.destroy();
    else if (this[OPTIONS].autoClose === false) this.end(() => this.destroy());
    else this.end();
  },
};

function inherit(stream: { prototype: object }, base: { prototype: object }, members: object): void {
  Object.setPrototypeOf(stream, base);
  Object.assign(Object.setPrototypeOf(stream.prototype, base.prototype), shared, members);
  Object.defineProperty(stream.prototype, "pending", {
    get(this: FileStream): boolean {
      return this.fd === null;
    },
  });
}

const instanceOf = (stream: { prototype: object }, self: unknown): object =>
  Object.prototype.isPrototypeOf.call(stream.prototype, self as object)
    ? (self as object)
    : Object.create(stream.prototype);

export function ReadStream(this: unknown, path: unknown, options?: Options | BufferEncoding): Reader {
  const stream = Object.assign(instanceOf(ReadStream, this), fieldsOf(path, options, "r"), { bytesRead: 0 });
  Reflect.apply(Readable, Object.assign(stream, { end: stream[OPTIONS].end ?? Number.POSITIVE_INFINITY }), [
    streamOptions(stream),
  ]);
  return stream as Reader;
}

inherit(ReadStream, Readable, {
  _read(this: Reader & { end: number }, size: number): void {
    const at = (this.start ?? 0) + this.bytesRead;
    const buffer = Buffer.allocUnsafe(Math.max(0, Math.min(size, this.end - at + 1)));
    const position = this.start === undefined ? null : at;
    fs.read(this.fd, buffer, 0, buffer.length, position, (error: Error | null, count: number) => {
      if (error) return this.destroy(error);
      this.bytesRead += count;
      return this.push(count > 0 ? buffer.subarray(0, count) : null);
    });
  },
});

export function WriteStream(this: unknown, path: unknown, options?: Options | BufferEncoding): Writer {
  const stream = Object.assign(instanceOf(WriteStream, this), fieldsOf(path, options, "w"), {
    bytesWritten: 0,
  });
  Reflect.apply(Writable, stream, [streamOptions(stream)]);
  return stream as Writer;
}

inherit(WriteStream, Writable, {
  _writev(this: Writer, chunks: { chunk: Uint8Array }[], done: Done): void {
    const bytes = Buffer.concat(chunks.map(({ chunk }) => chunk));
    const writeFrom = (offset: number): void => {
      // What has piled up may be more than the host takes in one call.
      const length = Math.min(bytes.length - offset, 64 * CHUNK_BYTES);
      const position = this.start === undefined ? null : this.start + this.bytesWritten;
      fs.write(this.fd, bytes, offset, length, position, (error: Error | null) => {
        if (!error) this.bytesWritten += length;
        if (error || offset + length === bytes.length) done(error);
        else writeFrom(offset + length);
      });
    };
    writeFrom(0);
  },

  _final(this: Writer, done: Done): void {
    if (this[OPTIONS].flush) fs.fsync(this.fd, done);
    else done();
  },
});
