import { setMaxListeners } from "node:events";
import type { Operation, PowerContext } from "../types.ts";
import { createFetch } from "./fetch.ts";
import { Resolver } from "./lookup.ts";
import { createSockets } from "./sockets.ts";

/** The operations `fetch` and `socket`, which share one limit on look-ups. */
export function createNetwork(context: PowerContext): Operation {
  setMaxListeners(0, context.closed);
  const resolver = new Resolver(context);
  const fetcher = createFetch(context, resolver);
  const socket = createSockets(context, resolver, fetcher);
  return (operation, ...args) => (operation === "fetch" ? fetcher.fetch(args[0]) : socket(...args));
}
