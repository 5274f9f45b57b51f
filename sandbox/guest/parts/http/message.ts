import { part } from "../support/lazy.ts";
import { webInterface } from "../support/web.ts";
import { TextDecoder } from "../text.ts";
import { type ByteStream, Content, extractContent } from "./content.ts";
import type { Headers } from "./headers.ts";

export let contentOf: (message: Message) => Content | null;

/** What requests and responses share: headers, and a body that can be read once. */
export class Message {
  readonly #headers: Headers;
  readonly #content: Content | null = null;

  static {
    contentOf = (message) => message.#content;
  }

  constructor(headers: Headers, body: unknown) {
    this.#headers = headers;
    if (body === null || body === undefined) return;
    const { content, type } =
      body instanceof Content ? { content: body, type: undefined } : extractContent(body);
    this.#content = content;
    if (type && !headers.has("content-type")) headers.set("content-type", type);
  }

  get headers(): Headers {
    return this.#headers;
  }

  get body(): ByteStream | null {
    return this.#content?.stream ?? null;
  }

  get bodyUsed(): boolean {
    return this.#content?.used ?? false;
  }

  async #read(): Promise<Uint8Array<ArrayBuffer>> {
    return this.#content?.read() ?? new Uint8Array();
  }

  bytes(): Promise<Uint8Array> {
    return this.#read();
  }

  async arrayBuffer(): Promise<ArrayBuffer> {
    return (await this.#read()).buffer;
  }

  async text(): Promise<string> {
    return new TextDecoder().decode(await this.#read());
  }

  async json(): Promise<unknown> {
    return JSON.parse(new TextDecoder().decode(await this.#read()));
  }

  async blob(): Promise<unknown> {
    const type = this.#headers.get("content-type")?.replace(/;\s+/g, ";");
    return new (part("blob").Blob)([await this.#read()], { type });
  }

  async formData(): Promise<unknown> {
    return part("form-data").decodeForm(await this.#read(), this.#headers.get("content-type") ?? "");
  }
}

webInterface(Message);

/** Adds read-only properties that come from each instance's hidden record. */
export function defineFields<T>(prototype: T, names: string[], fieldsOf: (instance: T) => object): void {
  for (const name of names) {
    Object.defineProperty(prototype, name, {
      get(this: T) {
        return Reflect.get(fieldsOf(this), name);
      },
      configurable: true,
    });
  }
}

export function parseUrl(input: unknown): URL {
  try {
    return new (part("url").URL)(`${input}`);
  } catch (cause) {
    throw new TypeError(`Failed to parse URL from ${input}`, { cause });
  }
}
