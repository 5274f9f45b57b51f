import { validateHeaderName, validateHeaderValue } from "node:http";
import { OffshootError } from "../../../sdk/errors.ts";
import { ArgumentError, asBytes, asChoice, asCount, asRecord, asString } from "../arguments.ts";
import { formatBytes, overLimit, shown } from "../refusals.ts";
import type { PowerContext } from "../types.ts";
import { capped } from "./body.ts";
import type { HeaderList, Hop, RedirectMode } from "./types.ts";

export interface FetchRequest {
  hop: Hop;
  redirect: RedirectMode;
  signal: AbortSignal | undefined;
  /** What the host holds for it while it waits. */
  heldBytes: number;
}

const METHOD = /^[\w!#$%&'*+.^`|~-]{1,64}$/;
const FORBIDDEN_METHODS = ["CONNECT", "TRACE", "TRACK"];
// These choose the server behind an address or frame the message, so a plugin could smuggle a request with them.
const CONNECTION_HEADER =
  /^(host|connection|keep-alive|content-length|transfer-encoding|te|trailer|upgrade|expect|http2-settings|proxy-.*)$/;
// What an empty header costs, so that the cap on bytes also caps their number.
const HEADER_OVERHEAD = 32;

export function parseUrl(text: string, base?: URL): URL {
  if (!URL.canParse(text, base?.href)) throw new TypeError(`Failed to parse URL from ${shown(text)}`);
  const url = new URL(text, base);
  if (url.username || url.password) {
    throw new TypeError("A URL cannot include credentials. Send an Authorization header instead.");
  }
  url.hash = "";
  return url;
}

function readMethod(value: unknown): string {
  const method = asString(value, "method");
  if (!METHOD.test(method) || FORBIDDEN_METHODS.includes(method.toUpperCase())) {
    throw new TypeError(`"${shown(method)}" is not a method that fetch can send.`);
  }
  return method.toUpperCase();
}

function readHeaders(value: unknown, spend: (bytes: number) => void): HeaderList {
  if (!Array.isArray(value)) throw new ArgumentError("headers", "a list of pairs");
  const headers: HeaderList = [];
  for (const pair of value) {
    if (!Array.isArray(pair)) throw new ArgumentError("headers", "a list of pairs");
    const [name, text] = [asString(pair[0], "header name"), asString(pair[1], "header value")];
    spend(name.length + text.length + HEADER_OVERHEAD);
    validateHeaderName(name);
    validateHeaderValue(name, text);
    if (!CONNECTION_HEADER.test(name.toLowerCase())) headers.push([name.toLowerCase(), text]);
  }
  return headers;
}

/** A plugin's stream may throw any value, and neither Node's streams nor `networkError` can take just any. */
async function* withPlainErrors(source: AsyncIterable<unknown>): AsyncIterable<unknown> {
  try {
    yield* source;
  } catch (thrown) {
    if (thrown instanceof OffshootError) throw thrown;
    const message = thrown instanceof Error ? thrown.message : thrown;
    throw new Error(typeof message === "string" ? message : "the request's body failed");
  }
}

async function* checkedChunks(
  { plugin, limits }: PowerContext,
  source: AsyncIterable<unknown>,
): AsyncIterable<Uint8Array> {
  for await (const chunk of withPlainErrors(source)) {
    const bytes = asBytes(chunk, "chunk");
    if (bytes.byteLength > limits.chunkBytes) {
      throw overLimit(plugin, `streamed a chunk of more than ${formatBytes(limits.chunkBytes)}.`);
    }
    yield bytes;
  }
}

/** More or less than the declared length would be read as the start of another request. */
async function* ofLength(
  source: AsyncIterable<Uint8Array>,
  length: number | undefined,
): AsyncIterable<Uint8Array> {
  let total = 0;
  for await (const bytes of source) {
    total += bytes.byteLength;
    if (length !== undefined && total > length) break;
    yield bytes;
  }
  if (length === undefined || total === length) return;
  const message = `the request's body does not have the ${length} bytes of its Content-Length`;
  throw Object.assign(new Error(message), { code: "ERR_HTTP_CONTENT_LENGTH_MISMATCH" });
}

function readBody(context: PowerContext, value: unknown, length: number | undefined): Hop["body"] {
  const { plugin, limits } = context;
  const tooLarge = (): Error =>
    overLimit(plugin, `sent a request body of more than ${formatBytes(limits.requestBytes)}.`);
  if (value === null || value === undefined) return null;
  if (value instanceof Uint8Array) {
    if (value.byteLength > limits.requestBytes) throw tooLarge();
    return value;
  }
  if (typeof value !== "object" || !(Symbol.asyncIterator in value)) {
    throw new ArgumentError("body", "bytes or a stream of bytes");
  }
  if (length !== undefined && length > limits.requestBytes) throw tooLarge();
  return capped(
    ofLength(checkedChunks(context, value as AsyncIterable<unknown>), length),
    context.meter,
    limits.requestBytes,
    tooLarge,
  );
}

/** Checks what the guest sent to the operation `fetch`. */
export function readRequest(context: PowerContext, value: unknown): FetchRequest {
  const {
    url,
    method = "GET",
    headers = [],
    body,
    length: declared,
    redirect = "follow",
    signal,
    raw,
  } = asRecord(value, "request");
  if (signal !== undefined && !(signal instanceof AbortSignal))
    throw new ArgumentError("signal", "an AbortSignal");
  const { requestHeadBytes } = context.limits;
  let headBytes = 0;
  const spend = (bytes: number): void => {
    headBytes += bytes;
    if (headBytes <= requestHeadBytes) return;
    throw overLimit(context.plugin, `sent a URL and headers of more than ${formatBytes(requestHeadBytes)}.`);
  };
  const address = asString(url, "url");
  spend(address.length);
  const length = declared === undefined ? undefined : asCount(declared, "length");
  const hop: Hop = {
    url: parseUrl(address),
    method: readMethod(method),
    headers: readHeaders(headers, spend),
    body: readBody(context, body, length),
    length,
    raw: raw === true,
  };
  if (hop.body && (hop.method === "GET" || hop.method === "HEAD")) {
    throw new TypeError("A GET or HEAD request cannot have a body.");
  }
  return {
    hop,
    redirect: asChoice(redirect, "redirect", ["follow", "manual", "error"]),
    signal,
    heldBytes: headBytes + (hop.body instanceof Uint8Array ? hop.body.buffer.byteLength : 0),
  };
}
