import { webInterface } from "../support/web.ts";
import { type ByteStream, Content } from "./content.ts";
import { Headers, type HeadersInit, lockHeaders } from "./headers.ts";
import { contentOf, defineFields, Message, parseUrl } from "./message.ts";

interface ResponseInit {
  status?: number;
  statusText?: string;
  headers?: HeadersInit;
}

interface Fields {
  status: number;
  statusText: string;
  type: string;
  url: string;
  redirected: boolean;
}

const BODILESS_STATUSES = [204, 205, 304];
const REDIRECT_STATUSES = [301, 302, 303, 307, 308];

/** A response with fields that the constructor would refuse. Unless a plugin made it, its headers are read-only. */
let assemble: (content: Content | undefined, headers: HeadersInit, fields: Partial<Fields>) => Response;

export class Response extends Message {
  readonly #fields: Fields;

  static {
    defineFields(
      this.prototype,
      ["status", "statusText", "type", "url", "redirected"],
      (response) => response.#fields,
    );
    assemble = (content, headers, fields) => {
      const response = new Response(content, { headers });
      if (Object.assign(response.#fields, fields).type !== "default") lockHeaders(response.headers);
      return response;
    };
  }

  static error(): Response {
    return assemble(undefined, [], { status: 0, type: "error" });
  }

  static redirect(url: unknown, status = 302): Response {
    if (!REDIRECT_STATUSES.includes(status)) throw new RangeError(`Invalid status code ${status}`);
    const response = new Response(null, { status, headers: { location: parseUrl(url).href } });
    lockHeaders(response.headers);
    return response;
  }

  static json(data: unknown, init?: ResponseInit): Response {
    const text = JSON.stringify(data);
    if (text === undefined) throw new TypeError("Value is not JSON serializable");
    const headers = new Headers(init?.headers);
    if (!headers.has("content-type")) headers.set("content-type", "application/json");
    return new Response(text, { status: init?.status, statusText: init?.statusText, headers });
  }

  constructor(body: unknown = null, init?: ResponseInit | null) {
    const status = Math.trunc(Number(init?.status ?? 200));
    const statusText = `${init?.statusText ?? ""}`;
    if (!(status >= 200 && status <= 599))
      throw new RangeError('init["status"] must be in the range of 200 to 599, inclusive.');
    if (/[^\t -~\x80-\xff]/.test(statusText)) throw new TypeError("Invalid statusText");
    if (body !== null && BODILESS_STATUSES.includes(status))
      throw new TypeError(`Response constructor: Invalid response status code ${status}`);
    super(new Headers(init?.headers), body);
    this.#fields = { status, statusText, type: "default", url: "", redirected: false };
  }

  get ok(): boolean {
    return this.#fields.status >= 200 && this.#fields.status < 300;
  }

  clone(): Response {
    return assemble(contentOf(this)?.clone(), this.headers, this.#fields);
  }
}

webInterface(Response, ["status", "statusText", "headers", "bodyUsed", "ok", "redirected", "type", "url"]);

/** The response to a `fetch`. */
export function networkResponse(
  body: AsyncIterable<Uint8Array> | Uint8Array | null,
  { headers, status, statusText, url, redirected }: Omit<Fields, "type"> & { headers: [string, string][] },
): globalThis.Response {
  const content = body ? new Content(body as ByteStream | Uint8Array) : undefined;
  const fields = { status, statusText, url, redirected, type: "basic" };
  return assemble(content, headers, fields) as unknown as globalThis.Response;
}
