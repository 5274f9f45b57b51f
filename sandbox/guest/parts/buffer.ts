import library from "buffer/index.js";
import { findEncoding, requireEncoding, utf8 } from "./buffer/encodings.ts";
import { isBufferSource, sameBytes, viewBytes } from "./support/bytes.ts";
import { invalidType, requireInteger, unsupported } from "./support/errors.ts";
import { part, withLazy } from "./support/lazy.ts";
import { atob, btoa } from "./text.ts";

export const Buffer = library.Buffer as unknown as BufferConstructor;

// The library's text conversions lack base64url and build an array element for every byte, so they are replaced.

const libraryFrom = Buffer.from as (...args: unknown[]) => Buffer;

function from(value: unknown, encodingOrOffset?: unknown, length?: unknown): Buffer {
  if (typeof value !== "string") return libraryFrom(value, encodingOrOffset, length);
  const name = typeof encodingOrOffset === "string" && encodingOrOffset ? encodingOrOffset : undefined;
  const bytes = requireEncoding(name).encode(value);
  const isExact = bytes.length === bytes.buffer.byteLength;
  return Object.setPrototypeOf(isExact ? bytes : bytes.slice(), Buffer.prototype);
}

function byteLength(value: unknown, encoding?: unknown): number {
  if (typeof value === "string") return (findEncoding(encoding) ?? utf8).encode(value).length;
  if (isBufferSource(value)) return value.byteLength;
  throw invalidType("string", "of type string or an instance of Buffer or ArrayBuffer");
}

function copyBytesFrom(view: Uint8Array, offset = 0, length = view.length): Buffer {
  return from(viewBytes(view.subarray(offset, offset + length), "view"));
}

function decode(this: Uint8Array, encoding?: unknown, start = 0, end = this.length): string {
  return requireEncoding(encoding).decode(viewBytes(this).subarray(Math.max(start, 0), Math.max(end, 0)));
}

/** `write(text, offset?, length?, encoding?)`, where the encoding may follow any of the others. */
function write(this: Uint8Array, text: unknown, ...rest: unknown[]): number {
  if (typeof text !== "string") throw invalidType("string", "of type string");
  const encoding = requireEncoding(rest.find((value) => typeof value === "string") || undefined);
  const [offset = 0, length = this.length] = rest.map((value) =>
    typeof value === "string" ? undefined : value,
  );
  const start = requireInteger(offset, "offset", 0, this.length);
  const room = Math.min(requireInteger(length, "length", 0, this.length), this.length - start);
  const bytes = encoding.encode(text);
  const count = bytes.length <= room ? bytes.length : (encoding.fit?.(bytes, room) ?? room);
  this.set(bytes.subarray(0, count), start);
  return count;
}

Object.assign(Buffer, {
  from,
  byteLength,
  copyBytesFrom,
  isEncoding: (name: unknown): boolean => findEncoding(name) !== undefined,
});
Object.assign(Buffer.prototype, { toString: decode, toLocaleString: decode, write });

// Libraries take this for the mark of a polyfill that lacks what follows, and some then refuse to load.
Reflect.deleteProperty(Buffer, "TYPED_ARRAY_SUPPORT");

// Undocumented, but serialisers call them for speed.
for (const name of ["ascii", "base64", "base64url", "hex", "latin1", "ucs2", "utf8"]) {
  Object.assign(Buffer.prototype, {
    [`${name}Slice`](this: Uint8Array, start?: number, end?: number): string {
      return decode.call(this, name, start, end);
    },
    [`${name}Write`](this: Uint8Array, text: string, offset?: number, length = this.length): number {
      return write.call(this, text, offset, Math.min(length, this.length), name);
    },
  });
}

const MAX_STRING_LENGTH = 2 ** 29 - 24;

export const buffer = withLazy(
  {
    ...library,
    ...unsupported("buffer", "resolveObjectURL"),
    atob,
    btoa,
    constants: { MAX_LENGTH: Reflect.get(library, "kMaxLength"), MAX_STRING_LENGTH },
    kStringMaxLength: MAX_STRING_LENGTH,
    isAscii: (data: unknown): boolean => viewBytes(data).every((byte) => byte < 0x80),
    isUtf8: (data: unknown): boolean => sameBytes(viewBytes(data), utf8.encode(utf8.decode(viewBytes(data)))),
    transcode: (data: unknown, source: string, target: string): Buffer =>
      from(decode.call(viewBytes(data), source), target),
  },
  { Blob: () => part("blob").Blob, File: () => part("blob").File },
);
