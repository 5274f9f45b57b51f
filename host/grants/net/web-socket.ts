// The host's share of a WebSocket: the handshake, and the envelope of each frame. The rest is the guest's.
import { createHash, randomBytes, randomFillSync } from "node:crypto";
import { frameHead } from "../../../sandbox/wire/web-socket-frames.ts";
import type { HeaderList, Transport } from "./types.ts";

const OPCODES = [0, 1, 2, 8, 9, 10];
const HANDSHAKE_HEADER = /^sec-websocket-(key|version)$/;

export function acceptFor(key: string): string {
  return createHash("sha1").update(`${key}258EAFA5-E914-47DA-95CA-C5AB0DC85B11`).digest("base64");
}

export function headerOf(headers: HeaderList, wanted: string): string | undefined {
  return headers.find(([name]) => name === wanted)?.[1];
}

/** Shakes hands with a key of the host's, so that only a server that speaks WebSocket can hand over its connection. */
export function withHandshake(send: Transport): Transport {
  return async (hop, signal) => {
    if (!hop.upgrade) return send(hop, signal);
    const key = randomBytes(16).toString("base64");
    const headers: HeaderList = [
      ...hop.headers.filter(([name]) => !HANDSHAKE_HEADER.test(name)),
      ["connection", "Upgrade"],
      ["upgrade", "websocket"],
      ["sec-websocket-version", "13"],
      ["sec-websocket-key", key],
    ];
    const reply = await send({ ...hop, headers }, signal);
    if (!reply.upgraded) return reply;
    const isWebSocket = headerOf(reply.headers, "upgrade")?.toLowerCase() === "websocket";
    if (!isWebSocket || headerOf(reply.headers, "sec-websocket-accept") !== acceptFor(key)) {
      reply.release();
      throw new Error("the server switched protocols without completing a WebSocket handshake");
    }
    // The plugin's library checks the answer against its own key.
    const accept = acceptFor(headerOf(hop.headers, "sec-websocket-key") ?? "");
    return {
      ...reply,
      headers: reply.headers.map(([name, value]) => [name, name === "sec-websocket-accept" ? accept : value]),
    };
  };
}

/**
 * Gives each of these whole frames a new random mask, in place. With a mask of its own choosing, or a frame that it
 * could finish later, a plugin would decide the bytes on the wire, and so have raw TCP.
 */
export function remask(bytes: Uint8Array, maxFrames: number): void {
  const change = new Uint8Array(4);
  for (let at = 0, frames = 1; at < bytes.length; frames++) {
    const head = frameHead(bytes, at);
    if (!head?.isMasked || !OPCODES.includes(head.opcode) || head.end > bytes.length || frames > maxFrames)
      throw new TypeError("Only whole, masked WebSocket frames can be sent on an upgraded connection.");
    randomFillSync(change);
    // The mask is the four bytes before the payload, and both change by the same bits.
    for (let index = head.payload - 4, turn = 0; index < head.end; index++, turn++)
      bytes[index] = (bytes[index] as number) ^ (change[turn & 3] as number);
    at = head.end;
  }
}
