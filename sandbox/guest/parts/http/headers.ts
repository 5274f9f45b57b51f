import { INSPECT, type Inspect, Pairs, webInterface } from "../support/web.ts";

export type HeadersInit = Iterable<Iterable<string>> | Record<string, string>;

export const TOKEN = /^[!#$%&'*+.^_`|~0-9A-Za-z-]+$/;

function toName(name: unknown): string {
  if (!TOKEN.test(`${name}`)) throw new TypeError(`"${name}" is an invalid header name.`);
  return `${name}`.toLowerCase();
}

function toValue(value: unknown): string {
  const text = `${value}`.replace(/^[\t\n\r ]+|(?<![\t\n\r ])[\t\n\r ]+$/g, "");
  if (/[\0\r\n\u0100-\uffff]/.test(text)) throw new TypeError(`"${text}" is an invalid header value.`);
  return text;
}

/** Makes headers read-only, as those of a fetched response are. */
export let lockHeaders: (headers: Headers) => void;

export class Headers extends Pairs<string> {
  readonly #values = new Map<string, string[]>();
  #locked = false;

  static {
    lockHeaders = (headers) => {
      headers.#locked = true;
    };
  }

  constructor(init: HeadersInit = []) {
    super();
    if (Object(init) !== init) throw new TypeError("Headers must be made from an object or from pairs.");
    for (const pair of Symbol.iterator in init ? init : Object.entries(init)) {
      const items = typeof pair === "string" ? [] : [...pair];
      if (items.length !== 2) throw new TypeError("Each header must be a pair of a name and a value.");
      this.#add(items[0], items[1]);
    }
  }

  #writable(): Map<string, string[]> {
    if (this.#locked) throw new TypeError("immutable");
    return this.#values;
  }

  #add(name: unknown, value: unknown): void {
    const key = toName(name);
    this.#writable().set(key, [...(this.#values.get(key) ?? []), toValue(value)]);
  }

  append(name: string, value: string): void {
    this.#add(name, value);
  }

  set(name: string, value: string): void {
    this.#writable().set(toName(name), [toValue(value)]);
  }

  delete(name: string): void {
    this.#writable().delete(toName(name));
  }

  get(name: string): string | null {
    const key = toName(name);
    return this.#values.get(key)?.join(key === "cookie" ? "; " : ", ") ?? null;
  }

  getSetCookie(): string[] {
    return [...(this.#values.get("set-cookie") ?? [])];
  }

  has(name: string): boolean {
    return this.#values.has(toName(name));
  }

  *entries(): IterableIterator<[string, string]> {
    for (const name of [...this.#values.keys()].sort()) {
      const values = name === "set-cookie" ? this.getSetCookie() : [this.get(name)];
      for (const value of values) if (value !== null) yield [name, value];
    }
  }

  [INSPECT](_depth: number, options: object, inspect: Inspect): string {
    return `Headers ${inspect(Object.fromEntries(this), options)}`;
  }
}

webInterface(Headers);
