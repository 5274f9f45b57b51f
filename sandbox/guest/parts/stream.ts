import library from "readable-stream/lib/stream.js";
import { addWebAdapters } from "./stream/web-adapters.ts";
import { joinBytes } from "./support/bytes.ts";
import { unsupported } from "./support/errors.ts";
import { asBuffer, inputBytes } from "./support/node-style.ts";

type Chunks = AsyncIterable<unknown>;

addWebAdapters();

export const stream = Object.assign(library, unsupported("stream", "duplexPair"));
export const { promises } = library;

async function bytes(chunks: Chunks): Promise<Uint8Array<ArrayBuffer>> {
  const collected: Uint8Array[] = [];
  for await (const chunk of chunks) collected.push(inputBytes(chunk, "chunk"));
  return joinBytes(collected);
}

async function text(chunks: Chunks): Promise<string> {
  return new TextDecoder().decode(await bytes(chunks));
}

export const consumers = {
  arrayBuffer: async (chunks: Chunks): Promise<ArrayBuffer> => (await bytes(chunks)).buffer,
  blob: async (chunks: Chunks): Promise<Blob> => new Blob([await bytes(chunks)]),
  buffer: async (chunks: Chunks): Promise<Buffer> => asBuffer(await bytes(chunks)),
  bytes,
  json: async (chunks: Chunks): Promise<unknown> => JSON.parse(await text(chunks)),
  text,
};
