import { Duplex, PassThrough } from "node:stream";
import { frameHead } from "../../../sandbox/wire/web-socket-frames.ts";
import type { Hop, Reply } from "./types.ts";
import { acceptFor, headerOf } from "./web-socket.ts";

type Message = string | Uint8Array;

/** Plays the server: it takes the plugin's messages and gives its own. Its end closes the connection. */
export type MockWebSocket = (messages: AsyncIterable<Message>) => AsyncIterable<Message> | Iterable<Message>;

const [TEXT, BINARY, CLOSE, PING, PONG] = [1, 2, 8, 9, 10];

function frame(opcode: number, payload: Uint8Array): Buffer {
  const { length } = payload;
  const size = Buffer.alloc(8);
  size.writeBigUInt64BE(BigInt(length));
  const lengthBytes = length < 126 ? [length] : length < 65_536 ? [126, ...size.subarray(6)] : [127, ...size];
  return Buffer.from([0x80 | opcode, ...lengthBytes, ...payload]);
}

function connection(serve: MockWebSocket): Duplex {
  const [toPlugin, messages] = [new PassThrough(), new PassThrough({ objectMode: true })];
  let pieces: Uint8Array[] = [];
  let isText = false;
  const send = (opcode: number, payload: Uint8Array): void => {
    if (toPlugin.writable) toPlugin.write(frame(opcode, payload));
    if (opcode === CLOSE) for (const stream of [toPlugin, messages]) stream.end();
  };
  const socket = new Duplex({
    read: () => void toPlugin.resume(),
    // Each write is whole frames, which the host has checked.
    write(bytes: Buffer, _encoding, done) {
      for (let head = frameHead(bytes, 0); head; head = frameHead(bytes, head.end)) {
        const { opcode, isFinal, payload, end } = head;
        const unmask = (byte: number, index: number): number =>
          byte ^ (bytes[payload - 4 + (index & 3)] as number);
        const data = bytes.subarray(payload, end).map(unmask);
        if (opcode === CLOSE || opcode === PING) send(opcode === PING ? PONG : CLOSE, data);
        if (opcode >= CLOSE) continue;
        if (opcode !== 0) [pieces, isText] = [[], opcode === TEXT];
        pieces.push(data);
        if (isFinal && messages.writable)
          messages.write(isText ? `${Buffer.concat(pieces)}` : Buffer.concat(pieces));
      }
      done();
    },
  });
  socket.on("close", () => messages.end());
  toPlugin.on("data", (bytes) => socket.push(bytes) || toPlugin.pause()).on("end", () => socket.push(null));

  async function play(): Promise<void> {
    for await (const message of serve(messages.iterator({ destroyOnReturn: false }))) {
      if (socket.destroyed || !toPlugin.writable) return;
      send(typeof message === "string" ? TEXT : BINARY, Buffer.from(message as string));
      // So that an endless mock cannot hold the event loop.
      await new Promise(setImmediate);
    }
    send(CLOSE, Uint8Array.of(1000 >> 8, 1000 & 0xff));
  }
  play().catch(() => socket.destroy(new Error("the mock's webSocket function threw")));
  return socket.on("error", () => {});
}

/** What a server that accepts this upgrade would answer. */
export function acceptWebSocket(hop: Hop, response: Response, serve: MockWebSocket): Reply {
  const upgraded = connection(serve);
  const accept = acceptFor(headerOf(hop.headers, "sec-websocket-key") ?? "");
  return {
    status: 101,
    statusText: "Switching Protocols",
    headers: [...response.headers, ["upgrade", "websocket"], ["sec-websocket-accept", accept]],
    body: null,
    upgraded,
    release: () => upgraded.destroy(),
  };
}
