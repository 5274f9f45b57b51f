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
  /** The two functions below, which a guest also loads on first use. */
  pack: typeof packWeb;
  unpack: typeof unpackWeb;
}

/**
 * The data that one of these crosses as: a few fields, and then its entries or parts. The list is flat, so that no
 * entry can be sent once and used many times. A body in it crosses by reference, like any stream.
 */
export function packWeb(type: WebType, value: object, web: Web): unknown[] {
  switch (type) {
    case "Blob":
    case "File": {
      const file = value as File;
      return [
        file.type,
        file.name,
        file.lastModified,
        ...web.partsOf(file).flatMap((part): unknown[] => (Array.isArray(part) ? part : [part, 0, 0])),
      ];
    }
    case "Request": {
      const { url, method, headers, body, redirect, signal } = value as Request;
      return [url, method, body, redirect, signal, ...[...headers].flat()];
    }
    case "Response": {
      const { status, statusText, headers, body, url, redirected } = value as Response;
      return [status, statusText, body, url, redirected, ...[...headers].flat()];
    }
    default:
      return [...(value as Iterable<unknown>)].flat();
  }
}

// The constructors would call `toString` and the like on whatever they were given, and so call the sender.
function only<T>(value: unknown, isRight: boolean): T {
  if (isRight) return value as T;
  throw new Malformed("a web object is invalid");
}

const text = (value: unknown): string => only(value, typeof value === "string");
const number = (value: unknown): number => only(value, typeof value === "number");

function groups(data: unknown[], start: number, size: number): unknown[][] {
  const list: unknown[][] = [];
  for (let at = start; at < data.length; at += size) list.push(data.slice(at, at + size));
  return list;
}

export function blobParts(data: unknown[]): unknown[] {
  return groups(data, 3, 3).map((part) => (part[0] instanceof Uint8Array ? part[0] : part));
}

/** No constructor takes these two, so they are properties of the response's own, and of each of its clones. */
function fetchedFrom(response: Response, url: string, redirected: boolean): Response {
  const { clone } = response;
  return Object.defineProperties(response, {
    url: { value: url },
    redirected: { value: redirected },
    clone: {
      value: () => fetchedFrom(clone.call(response), url, redirected),
      writable: true,
      configurable: true,
    },
  });
}

export function unpackWeb(type: WebType | undefined, data: unknown[], web: Web): object {
  const pairs = (start: number): [string, string][] =>
    groups(data, start, 2).map(([name, value]) => [text(name), text(value)]);
  const blob = (): Blob => web.blobOf(blobParts(data));
  const body = (value: unknown): ReadableStream | null =>
    only(value, value === null || value instanceof web.load("ReadableStream"));
  switch (type) {
    case "Headers":
    case "URLSearchParams":
      return new (web.load(type))(pairs(0));
    case "FormData": {
      const form = new (web.load(type))();
      for (const [name, value] of groups(data, 0, 2))
        form.append(text(name), only(value, typeof value === "string" || value instanceof web.load("File")));
      return form;
    }
    case "Blob":
      return new (web.load(type))([blob()], { type: text(data[0]) });
    case "File":
      return new (web.load(type))([blob()], text(data[1]), {
        type: text(data[0]),
        lastModified: number(data[2]),
      });
    case "Request":
      return new (web.load(type))(text(data[0]), {
        method: text(data[1]),
        headers: pairs(5),
        body: body(data[2]),
        duplex: "half",
        redirect: text(data[3]) as Request["redirect"],
        signal: only(data[4], data[4] instanceof web.load("AbortSignal")),
      });
    case "Response": {
      if (data[0] === 0) return web.load(type).error();
      const init = { status: number(data[0]), statusText: text(data[1]), headers: pairs(5) };
      return fetchedFrom(new (web.load(type))(body(data[2]), init), text(data[3]), data[4] === true);
    }
    default:
      return only(type, false);
  }
}
