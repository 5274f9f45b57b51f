import type { ReadableStream } from "web-streams-polyfill";
import type { Blob } from "../blob.ts";
import type { FormData } from "../form-data.ts";
import { isBufferSource, joinBytes, viewBytes } from "../support/bytes.ts";
import { part } from "../support/lazy.ts";
import { tagOf } from "../support/web.ts";
import { fromUtf8 } from "../text.ts";

export type ByteStream = ReadableStream<Uint8Array>;

/** The body of a request or response. Bytes that are at hand become a stream only when one is asked for. */
export class Content {
  /** Unknown for a body that was given as a stream. */
  readonly length: number | undefined;
  #source: Uint8Array | ByteStream;
  #taken = false;

  constructor(
    source: Uint8Array | ByteStream,
    length = source instanceof Uint8Array ? source.length : undefined,
  ) {
    this.#source = source;
    this.length = length;
  }

  get stream(): ByteStream {
    if (this.#source instanceof Uint8Array) {
      this.#source = part("web-streams").streamOf(this.#source);
      if (this.#taken) this.#source.getReader();
    }
    return this.#source;
  }

  get used(): boolean {
    // No public member of a stream tells whether it has been read from.
    return this.#taken || Reflect.get(this.#source, "_disturbed") === true;
  }

  #requireUsable(): void {
    if (this.used || Reflect.get(this.#source, "locked"))
      throw new TypeError("Body is unusable: Body has already been read");
  }

  /** Moves the body to a new owner. */
  take(): Content {
    this.#requireUsable();
    this.#taken = true;
    const source = this.#source;
    const moved =
      source instanceof Uint8Array ? source : source.pipeThrough(new (part("web-streams").TransformStream)());
    return new Content(moved, this.length);
  }

  clone(): Content {
    this.#requireUsable();
    if (this.#source instanceof Uint8Array) return new Content(this.#source);
    const [kept, given] = this.#source.tee();
    this.#source = kept;
    return new Content(given, this.length);
  }

  async read(): Promise<Uint8Array<ArrayBuffer>> {
    this.#requireUsable();
    this.#taken = true;
    if (this.#source instanceof Uint8Array) return joinBytes([this.#source]);
    const chunks: Uint8Array[] = [];
    const reader = this.#source.getReader();
    for (let next = await reader.read(); !next.done; next = await reader.read()) {
      if (!(next.value instanceof Uint8Array)) throw new TypeError("Received non-Uint8Array chunk");
      chunks.push(next.value);
    }
    return joinBytes(chunks);
  }
}

async function* byteChunks(chunks: AsyncIterable<unknown>): AsyncGenerator<Uint8Array> {
  for await (const chunk of chunks) yield typeof chunk === "string" ? fromUtf8(chunk) : viewBytes(chunk);
}

type Source = [source: Uint8Array | ByteStream, type?: string, length?: number];

function blobSource(blob: Blob, type: string): Source {
  return [part("blob").bytesOf(blob) ?? (blob.stream() as ByteStream), type, blob.size];
}

function sourceOf(body: unknown): Source {
  if (isBufferSource(body)) return [viewBytes(body).slice()];
  const tag = tagOf(body);
  if (tag === "Blob" || tag === "File") return blobSource(body as Blob, (body as Blob).type);
  if (tag === "URLSearchParams")
    return [fromUtf8(`${body}`), "application/x-www-form-urlencoded;charset=UTF-8"];
  if (tag === "FormData") {
    const { blob, type } = part("form-data").encodeForm(body as FormData);
    return blobSource(blob, type);
  }
  if (tag === "ReadableStream") return [body as ByteStream];
  if (Symbol.asyncIterator in Object(body))
    return [part("web-streams").ReadableStream.from(byteChunks(body as AsyncIterable<unknown>))];
  return [fromUtf8(`${body}`), "text/plain;charset=UTF-8"];
}

/** Turns whatever was given as a body into content, and the content type that it implies. */
export function extractContent(body: unknown): { content: Content; type: string | undefined } {
  const [source, type, length] = sourceOf(body);
  const content = new Content(source, length);
  if (content.used || Reflect.get(source, "locked"))
    throw new TypeError("The body's stream is locked or has been read.");
  return { content, type };
}
