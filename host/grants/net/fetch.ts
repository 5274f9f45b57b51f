import { setMaxListeners } from "node:events";
import { CallQueue } from "../queue.ts";
import { overLimit } from "../refusals.ts";
import type { PowerContext } from "../types.ts";
import { Exchange } from "./exchange.ts";
import type { Resolver } from "./lookup.ts";
import { mockTransport } from "./mock.ts";
import { networkTransport } from "./network.ts";
import { NetPolicy } from "./policy.ts";
import { follow } from "./redirects.ts";
import { type FetchRequest, readRequest } from "./request.ts";
import { withSecrets } from "./secrets.ts";
import type { Reply } from "./types.ts";
import { withHandshake } from "./web-socket.ts";

/** A response's body for the guest to pull. Not a generator, whose `return` would wait for a pending read. */
function lendBody(
  { plugin, limits }: PowerContext,
  queue: CallQueue,
  exchange: Exchange,
  body: AsyncIterable<Uint8Array>,
): AsyncIterableIterator<Uint8Array> {
  const chunks = body[Symbol.asyncIterator]();
  let isReading = false;
  let isOver = false;
  const unread = setInterval(() => {
    if (isReading || !queue.isContended) return;
    const excess = `left a response unread while other requests waited for one of its ${limits.openRequests} connections.`;
    exchange.end(overLimit(plugin, `${excess} Read or cancel each body.`));
  }, limits.unreadMs).unref();
  exchange.onEnd(() => clearInterval(unread));

  async function finish(): Promise<IteratorResult<Uint8Array>> {
    isOver = true;
    exchange.end();
    return { done: true, value: undefined };
  }
  return {
    async next() {
      if (isOver) return finish();
      if (isReading) throw new TypeError("A response's body takes one read at a time.");
      isReading = true;
      const result = await exchange
        .step("terminated", () => chunks.next())
        .finally(() => (isReading = false));
      unread.refresh();
      return result.done ? finish() : result;
    },
    return: finish,
    [Symbol.asyncIterator]() {
      return this;
    },
  };
}

export interface Fetcher {
  /** A request as data in, and a response as data with a body to pull out. */
  fetch(request: unknown): Promise<object>;
  /** The same for a WebSocket's handshake. `exchange` is the life of its socket. */
  upgrade(request: unknown, exchange: Exchange): Promise<Pick<Reply, "upgraded">>;
}

export function createFetch(context: PowerContext, resolver: Resolver): Fetcher {
  const { plugin, limits, closed } = context;
  const policy = new NetPolicy(context);
  const transport = context.fetch
    ? mockTransport(context, context.fetch)
    : networkTransport(context, policy, resolver);
  const send = withHandshake(withSecrets(context, transport));
  const queue = new CallQueue({
    plugin,
    subject: "requests",
    atOnce: limits.openRequests,
    maxWaiting: limits.waitingRequests,
    maxBytes: limits.waitingBytes,
  });

  async function perform(request: FetchRequest, exchange: Exchange): Promise<Pick<Reply, "upgraded">> {
    policy.checkUrl(request.hop.url);
    exchange.endWith(closed);
    if (request.signal) {
      setMaxListeners(0, request.signal);
      exchange.endWith(request.signal);
    }
    const { reply, url, redirected } = await exchange.step("fetch failed", async () => {
      // A WebSocket counts among the sockets, so that a few open ones hold up no request.
      if (!request.hop.upgrade) exchange.onEnd(await queue.enter(request.heldBytes, exchange.signal));
      const outcome = await follow(context, { policy, send }, request, exchange.signal);
      exchange.onEnd(outcome.reply.release);
      return outcome;
    });
    const { status, statusText, headers, upgraded } = reply;
    const body = reply.body && lendBody(context, queue, exchange, reply.body);
    if (!body && !upgraded) exchange.end();
    const response = { status, statusText, headers, url: url.href, redirected, body };
    return { ...response, ...(upgraded && { upgraded }) };
  }

  return {
    fetch: async (value) => perform(readRequest(context, value), new Exchange()),
    async upgrade(value, exchange) {
      const request = readRequest(context, value);
      if (request.hop.method !== "GET") throw new TypeError("A WebSocket's handshake must be a GET request.");
      return perform({ ...request, hop: { ...request.hop, upgrade: true }, redirect: "manual" }, exchange);
    },
  };
}
