import type { Socket } from "node:net";
import { ArgumentError, asBytes, asChoice, asCount } from "../arguments.ts";
import { formatBytes, overLimit } from "../refusals.ts";
import type { Operation, PowerContext } from "../types.ts";
import { Exchange } from "./exchange.ts";
import type { Fetcher } from "./fetch.ts";
import { Line } from "./line.ts";
import type { Resolver } from "./lookup.ts";
import { createDialer } from "./tcp.ts";
import { createSecurer } from "./tls.ts";
import { remask } from "./web-socket.ts";

/** One of the plugin's sockets. It has no line while it connects, or shakes hands. */
interface Slot {
  life: Exchange;
  line?: Line | undefined;
  /** Under `tcp`, the connection itself, whether or not TLS runs over it. */
  tcp?: Socket;
}

const LONGEST_KEEP_ALIVE_MS = 32_767_000;

/** The operation `socket`: the connections that a plugin holds, under `tcp` or as WebSockets. The guest numbers them. */
export function createSockets(context: PowerContext, resolver: Resolver, fetcher: Fetcher): Operation {
  const { plugin, limits, meter, closed } = context;
  const dial = createDialer(context, resolver);
  const secure = createSecurer(context);
  const slots = new Map<number, Slot>();

  async function open<T>(id: number, work: (slot: Slot) => Promise<T>): Promise<T> {
    if (slots.has(id)) throw new ArgumentError("id", "a number that no open socket has");
    if (slots.size >= limits.openSockets)
      throw overLimit(plugin, `has ${limits.openSockets} sockets open. Close some before opening more.`);
    const slot: Slot = { life: new Exchange() };
    slots.set(id, slot);
    slot.life.onEnd(() => slots.delete(id));
    slot.life.endWith(closed);
    try {
      return await work(slot);
    } catch (error) {
      slot.life.end();
      throw error;
    }
  }

  function opened(id: number): Slot & { line: Line } {
    const slot = slots.get(id);
    if (slot?.line) return slot as Slot & { line: Line };
    throw Object.assign(new Error("The socket is closed."), { code: "ERR_SOCKET_CLOSED" });
  }

  const actions = {
    connect: (id, address) =>
      open(id, async (slot) => {
        const socket = await dial(address, slot.life);
        slot.tcp = socket;
        slot.line = new Line(context, slot.life, socket, "tcp");
        const { remoteAddress, remotePort, remoteFamily } = socket;
        return { remoteAddress, remotePort, remoteFamily };
      }),

    upgrade: (id, request) =>
      open(id, async (slot) => {
        const { upgraded, ...reply } = await fetcher.upgrade(request, slot.life);
        if (upgraded) slot.line = new Line(context, slot.life, upgraded, "websocket");
        return { ...reply, isUpgraded: upgraded !== undefined };
      }),

    /** Starts TLS. Nothing that came before it is read from then on, since it could pass for part of what is protected. */
    async secure(id, options) {
      const slot: Slot = opened(id);
      const { line, life } = opened(id);
      if (line.kind !== "tcp" || line.isWriting)
        throw new TypeError("TLS can start only once, on a TCP socket with no write under way.");
      slot.line = undefined;
      const { socket, session } = await secure(line.stream as Socket, options, life);
      slot.line = new Line(context, life, socket, "tls");
      return session;
    },

    read: (id) => opened(id).line.read(),

    write(id, value) {
      const { line } = opened(id);
      const bytes = asBytes(value, "chunk");
      const most = line.kind === "websocket" ? limits.requestBytes : limits.chunkBytes;
      if (bytes.length > most)
        throw overLimit(plugin, `wrote more than ${formatBytes(most)} to a socket at once.`);
      if (line.kind === "websocket") meter.timed(() => remask(bytes, limits.framesAtOnce));
      return line.write(bytes);
    },

    end: (id) => opened(id).line.write(null),

    /** Probes after this many milliseconds of silence, or with null, never. */
    keepAlive(id, delay) {
      const delayMs = Math.min(asCount(delay ?? 0, "delay"), LONGEST_KEEP_ALIVE_MS);
      opened(id).tcp?.setKeepAlive(delay !== null, delayMs);
    },

    close: (id) => slots.get(id)?.life.end(new Error("The socket is closed.")),
  } satisfies Record<string, (id: number, argument: unknown) => unknown>;
  const names = Object.keys(actions) as (keyof typeof actions)[];

  return (action, id, argument) => actions[asChoice(action, "action", names)](asCount(id, "id"), argument);
}
