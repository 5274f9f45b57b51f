import { Malformed } from "./reader.ts";

export const WEB_TYPES = [
  "Headers",
  "URLSearchParams",
  "FormData",
  "Blob",
  "File",
  "Request",
  "Response",
] as const;
export type WebType = (typeof WEB_TYPES)[number];

/** Bytes, or a range of one of the host's blobs, which can only be read asynchronously. */
export type BlobPart =
  Uint8Array | [read: (start: number, end: number) => Promise<Uint8Array>, start: number, end: number];

/** One side's web classes. A guest loads each on first use. */
export interface Web {
  load<Name extends WebType | "ReadableStream" | "AbortSignal">(name: Name): (typeof globalThis)[Name];
  partsOf(blob: Blob): BlobPart[];
  blobOf(parts: unknown[]): Blob;
}

/** The data that one of these crosses as. A body in it crosses by reference, like any stream. */
export function packWeb(type: WebType, value: object, web: Web): unknown[] {
  switch (type) {
    case "Blob":
    case "File": {
      const file = value as File;
      return [web.partsOf(file), file.type, file.name, file.lastModified];
    }
    case "Request": {
      const { url, method, headers, body, redirect, signal } = value as Request;
      return [url, method, [...headers], body, redirect, signal];
    }
    case "Response": {
      const { status, statusText, headers, body, url, redirected } = value as Response;
      return [status, statusText, [...headers], body, url, redirected];
    }
    default:
      return [...(value as Iterable<unknown>)];
  }
}

// The constructors would call `toString` and the like on whatever they were given, and so call the sender.
function only<T>(value: unknown, isRight: boolean): T {
  if (isRight) return value as T;
  throw new Malformed("a web object is invalid");
}

const text = (value: unknown): string => only(value, typeof value === "string");
const number = (value: unknown): number => only(value, typeof value === "number");
const list = (value: unknown): unknown[] => only(value, Array.isArray(value));
const pairs = (value: unknown): [string, string][] =>
  list(value).map((pair) => [text(list(pair)[0]), text(list(pair)[1])]);

export function unpackWeb(type: WebType | undefined, packed: unknown, web: Web): object {
  const data = list(packed);
  const body = (value: unknown): ReadableStream | null =>
    only(value, value === null || value instanceof web.load("ReadableStream"));
  switch (type) {
    case "Headers":
    case "URLSearchParams":
      return new (web.load(type))(pairs(data));
    case "FormData": {
      const form = new (web.load(type))();
      for (const [name, value] of data.map(list))
        form.append(text(name), only(value, typeof value === "string" || value instanceof web.load("File")));
      return form;
    }
    case "Blob":
      return new (web.load(type))([web.blobOf(list(data[0]))], { type: text(data[1]) });
    case "File":
      return new (web.load(type))([web.blobOf(list(data[0]))], text(data[2]), {
        type: text(data[1]),
        lastModified: number(data[3]),
      });
    case "Request":
      return new (web.load(type))(text(data[0]), {
        method: text(data[1]),
        headers: pairs(data[2]),
        body: body(data[3]),
        duplex: "half",
        redirect: text(data[4]) as Request["redirect"],
        signal: only(data[5], data[5] instanceof web.load("AbortSignal")),
      });
    case "Response": {
      if (data[0] === 0) return web.load(type).error();
      const init = { status: number(data[0]), statusText: text(data[1]), headers: pairs(data[2]) };
      const fixed = { url: { value: text(data[4]) }, redirected: { value: data[5] === true } };
      return Object.defineProperties(new (web.load(type))(body(data[3]), init), fixed);
    }
    default:
      return only(type, false);
  }
}
