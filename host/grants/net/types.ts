import type { Duplex } from "node:stream";

export type HeaderList = [name: string, value: string][];

/** One request on the wire. A fetch makes one more for each redirect. Header names are in lower case. */
export interface Hop {
  url: URL;
  method: string;
  headers: HeaderList;
  body: Uint8Array | AsyncIterable<Uint8Array> | null;
  /** The size that a streamed body was declared to have, and is held to. */
  length?: number | undefined;
  /** It is a WebSocket's handshake. */
  upgrade?: boolean;
  /** As node:http sends it: no header is added, and the response is not decompressed. */
  raw: boolean;
}

export interface Reply {
  status: number;
  statusText: string;
  headers: HeaderList;
  /** Already decompressed, unless the request was raw. */
  body: AsyncIterable<Uint8Array> | null;
  /** The connection, if the server agreed to an upgrade. */
  upgraded?: Duplex;
  /** Frees the connection, whether or not the body was read. */
  release(): void;
}

/** Sends a request that the policy has passed. It follows no redirect. */
export type Transport = (hop: Hop, signal: AbortSignal) => Promise<Reply>;

export type RedirectMode = "follow" | "manual" | "error";
