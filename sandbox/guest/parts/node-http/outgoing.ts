import { Stream } from "node:stream";
import { codedError } from "../support/errors.ts";
import { validateHeaderName, validateHeaderValue } from "./messages.ts";

export type HeaderValue = string | number | string[];

/** The headers of a request. */
export class OutgoingMessage extends Stream {
  headersSent = false;
  readonly #headers = new Map<string, [name: string, value: HeaderValue]>();

  setHeader(name: string, value: HeaderValue): this {
    if (this.headersSent)
      throw codedError(
        Error,
        "ERR_HTTP_HEADERS_SENT",
        "Cannot set headers after they are sent to the client",
      );
    validateHeaderName(name);
    validateHeaderValue(name, value);
    this.#headers.set(name.toLowerCase(), [name, value]);
    return this;
  }

  appendHeader(name: string, value: HeaderValue): this {
    const held = this.getHeader(name);
    return this.setHeader(name, held === undefined ? value : [held, value].flat().map(String));
  }

  getHeader(name: string): HeaderValue | undefined {
    return this.#headers.get(name.toLowerCase())?.[1];
  }

  getHeaders(): Record<string, HeaderValue> {
    return Object.fromEntries([...this.#headers].map(([name, [, value]]) => [name, value]));
  }

  getHeaderNames(): string[] {
    return [...this.#headers.keys()];
  }

  getRawHeaderNames(): string[] {
    return [...this.#headers.values()].map(([name]) => name);
  }

  hasHeader(name: string): boolean {
    return this.#headers.has(name.toLowerCase());
  }

  removeHeader(name: string): void {
    this.#headers.delete(name.toLowerCase());
  }

  protected headerPairs(): string[][] {
    return [...this.#headers.values()].flatMap(([name, value]) =>
      [value].flat().map((item) => [name, `${item}`]),
    );
  }
}
