// Each function that takes a descriptor, once.
import { Buffer } from "node:buffer";
import type { Steps } from "../../../wire/steps.ts";
import { codedError } from "../support/errors.ts";
import { type Options, type PathLike, toBytes } from "./call.ts";
import { readStats, type Stats } from "./entries.ts";
import { chmod, utimes } from "./functions.ts";
import { OpenFile, type Position } from "./open-file.ts";

interface Span {
  offset?: number | null;
  length?: number | null;
  position?: Position;
}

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

// These give a count and the buffer, which each form hands over in its own way.
export const transfers = {
  *read(fd: number, ...args: unknown[]): Steps<[number, unknown]> {
    const rest = ArrayBuffer.isView(args[0]) ? args.slice(1) : args;
    const given = ArrayBuffer.isView(args[0]) ? args[0] : (args[0] as { buffer?: ArrayBufferView })?.buffer;
    const buffer = given ?? Buffer.alloc(16_384);
    const [target, position] = toSpan(buffer, rest);
    const bytes = yield* OpenFile.at(fd, "read").read(position, target.byteLength);
    target.set(bytes);
    return [bytes.byteLength, buffer];
  },

  *write(fd: number, data: unknown, ...args: unknown[]): Steps<[number, unknown]> {
    const [bytes, position] = ArrayBuffer.isView(data)
      ? toSpan(data, args)
      : [toBytes(data, args[1] as BufferEncoding), args[0] as Position];
    yield* OpenFile.at(fd, "write").write(position, bytes);
    return [bytes.byteLength, data];
  },

  *writev(fd: number, buffers: ArrayBufferView[], position?: Position): Steps<[number, unknown]> {
    const bytes = Buffer.concat(buffers.map((buffer) => toBytes(buffer)));
    yield* OpenFile.at(fd, "write").write(position, bytes);
    return [bytes.byteLength, buffers];
  },
};

export const descriptorFunctions = {
  *open(path: PathLike, flag?: Options["flag"], mode?: Options["mode"]): Steps<number> {
    return (yield* OpenFile.open(path, flag, mode)).register();
  },
  // biome-ignore lint/correctness/useYield: it has nothing to wait for.
  *close(fd: number): Steps {
    OpenFile.close(fd);
  },
  fchmod: (fd: number, mode: Options["mode"]): Steps => chmod(OpenFile.at(fd, "fchmod").path, mode),
  fdatasync: (fd: number): Steps => OpenFile.at(fd, "fdatasync").sync(),
  fstat: (fd: number, options?: Options): Steps<Stats> =>
    readStats(OpenFile.at(fd, "fstat").path, true, options),
  fsync: (fd: number): Steps => OpenFile.at(fd, "fsync").sync(),
  ftruncate: (fd: number, length?: number): Steps => OpenFile.at(fd, "ftruncate").truncate(length),
  futimes: (fd: number, atime: Date, mtime: Date): Steps =>
    utimes(OpenFile.at(fd, "futime").path, atime, mtime),
};
