import { part } from "../support/lazy.ts";
import { webInterface } from "../support/web.ts";
import type { AbortSignal } from "../web-events.ts";
import { Headers, type HeadersInit, TOKEN } from "./headers.ts";
import { contentOf, defineFields, Message, parseUrl } from "./message.ts";

const DEFAULTS = {
  method: "GET",
  cache: "default",
  credentials: "same-origin",
  integrity: "",
  keepalive: false,
  mode: "cors",
  redirect: "follow",
  referrer: "about:client",
  referrerPolicy: "",
};

type Settings = typeof DEFAULTS;
type Fields = Settings & { url: string; destination: ""; duplex: "half" };

interface RequestInit extends Partial<Settings> {
  body?: unknown;
  duplex?: string;
  headers?: HeadersInit;
  signal?: AbortSignal | null;
}

function toMethod(method: string): string {
  if (!TOKEN.test(method)) throw new TypeError(`'${method}' is not a valid HTTP method.`);
  if (/^(CONNECT|TRACE|TRACK)$/i.test(method)) throw new TypeError(`'${method}' HTTP method is unsupported.`);
  return /^(DELETE|GET|HEAD|OPTIONS|POST|PUT)$/i.test(method) ? method.toUpperCase() : method;
}

function readFields(input: unknown, base: Fields | undefined, init: RequestInit): Fields {
  const url = parseUrl(base?.url ?? input);
  if (url.username || url.password)
    throw new TypeError("Request cannot be constructed from a URL that includes credentials");
  const fields: Fields = { ...DEFAULTS, ...base, url: url.href, destination: "", duplex: "half" };
  for (const name of Object.keys(DEFAULTS) as (keyof Settings)[])
    if (init[name] !== undefined)
      Reflect.set(fields, name, name === "keepalive" ? !!init[name] : `${init[name]}`);
  if (!["follow", "manual", "error"].includes(fields.redirect))
    throw new TypeError(
      `${fields.redirect} is not an accepted redirect mode. Expected follow, manual or error.`,
    );
  return { ...fields, method: toMethod(fields.method) };
}

export class Request extends Message {
  readonly #fields: Fields;
  readonly #followed: AbortSignal | null | undefined;
  #signal: AbortSignal | undefined;

  static {
    const names = [...Object.keys(DEFAULTS), "url", "destination", "duplex"];
    defineFields(this.prototype, names, (request) => request.#fields);
  }

  constructor(input: unknown, options?: RequestInit | null) {
    const init = options ?? {};
    const base = input instanceof Request ? input : undefined;
    const fields = readFields(input, base ? base.#fields : undefined, init);
    const { body, duplex, signal } = init;
    const inherited = base && contentOf(base);
    if ((body ?? inherited ?? null) !== null && (fields.method === "GET" || fields.method === "HEAD"))
      throw new TypeError("Request with GET/HEAD method cannot have body.");
    if (Symbol.asyncIterator in Object(body) && duplex !== "half")
      throw new TypeError("RequestInit: duplex option is required when sending a body.");
    if (signal && typeof signal.addEventListener !== "function")
      throw new TypeError("RequestInit: signal must be an AbortSignal.");
    super(new Headers(init.headers ?? base?.headers), body ?? inherited?.take());
    this.#fields = fields;
    this.#followed = signal === undefined && base ? base.#followed : signal;
  }

  get signal(): AbortSignal {
    this.#signal ??= part("web-events").AbortSignal.any(this.#followed ? [this.#followed] : []);
    return this.#signal;
  }

  clone(): Request {
    return new Request(this, { body: contentOf(this)?.clone() });
  }
}

webInterface(Request, ["method", "url", "headers", "redirect", "signal"]);

/** The length of a request's body, unless it is a stream. */
export function knownBodyLength(request: object): number | undefined {
  const content = contentOf(request as Request);
  return content ? content.length : 0;
}
