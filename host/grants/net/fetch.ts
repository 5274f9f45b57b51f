import { setMaxListeners } from "node:events";
import { CallQueue } from "../queue.ts";
import { overLimit } from "../refusals.ts";
import type { Operation, PowerContext } from "../types.ts";
import { Exchange } from "./exchange.ts";
import { mockTransport } from "./mock.ts";
import { networkTransport } from "./network.ts";
import { NetPolicy } from "./policy.ts";
import { follow } from "./redirects.ts";
import { readRequest } from "./request.ts";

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

/** The operation `fetch`: a request as data in, and a response as data with a body to pull out. */
export function createFetch(context: PowerContext): Operation {
  const { plugin, limits, closed } = context;
  const policy = new NetPolicy(context);
  const send = context.fetch ? mockTransport(context, context.fetch) : networkTransport(context, policy);
  const queue = new CallQueue({
    plugin,
    subject: "requests",
    atOnce: limits.openRequests,
    maxWaiting: limits.waitingRequests,
    maxBytes: limits.waitingBytes,
  });
  setMaxListeners(0, closed);

  return async (value) => {
    const request = readRequest(context, value);
    policy.checkUrl(request.hop.url);
    const exchange = new Exchange();
    exchange.endWith(closed);
    if (request.signal) {
      setMaxListeners(0, request.signal);
      exchange.endWith(request.signal);
    }
    const { reply, url, redirected } = await exchange.step("fetch failed", async () => {
      exchange.onEnd(await queue.enter(request.heldBytes, exchange.signal));
      const outcome = await follow(context, { policy, send }, request, exchange.signal);
      exchange.onEnd(outcome.reply.release);
      return outcome;
    });
    const { status, statusText, headers } = reply;
    const body = reply.body && lendBody(context, queue, exchange, reply.body);
    if (!body) exchange.end();
    return { status, statusText, headers, url: url.href, redirected, body };
  };
}
