import { once } from "node:events";
import { connect, isIPv6, type Socket } from "node:net";
import { COST_MS } from "../../../sandbox/wire/costs.ts";
import { parseTcpRule } from "../../project/settings/permission-entries.ts";
import { asCount, asRecord, asString } from "../arguments.ts";
import { overLimit, shown } from "../refusals.ts";
import type { PowerContext } from "../types.ts";
import { bareHost } from "./addresses.ts";
import { metered } from "./arrivals.ts";
import type { Exchange } from "./exchange.ts";
import type { Resolver } from "./lookup.ts";
import { NetPolicy } from "./policy.ts";

const LONGEST_HOST = 1024;

/** The destination as a URL, so that its host is spelled and judged just as one under `net` is. */
function readDestination(value: unknown): { url: URL; port: number } {
  const given = asRecord(value, "address");
  const [host, port] = [asString(given.host, "host"), asCount(given.port, "port")];
  const text = `${host.length < LONGEST_HOST && isIPv6(host) ? `[${host}]` : host}:${port}`;
  if (text.length > LONGEST_HOST || text.includes("*") || !parseTcpRule(text))
    throw Object.assign(new TypeError(`"${shown(text)}" is not a host and a port.`), {
      code: "ERR_INVALID_ARG_VALUE",
    });
  return { url: new URL(`http://${text}`), port };
}

/** Waits until a socket is ready for use. An open one may then be silent for as long as it likes. */
export async function untilReady(
  { plugin, limits }: PowerContext,
  socket: Socket,
  event: string,
  life: Exchange,
): Promise<void> {
  // A pending call keeps Node alive; a socket that nobody waits for must not.
  socket.unref().on("error", () => {});
  life.onEnd(() => socket.destroy());
  const giveUp = (): void => life.end(overLimit(plugin, `took more than ${limits.idleMs} ms to connect.`));
  const timer = setTimeout(giveUp, limits.idleMs).unref();
  await life.step("connect failed", () => once(socket, event)).finally(() => clearTimeout(timer));
}

/** Opens TCP connections under the grant `tcp`. They never go through the proxy. */
export function createDialer(
  context: PowerContext,
  resolver: Resolver,
): (address: unknown, life: Exchange) => Promise<Socket> {
  const policy = new NetPolicy(context, "tcp");
  return async (address, life) => {
    const { url, port } = readDestination(address);
    policy.checkUrl(url);
    context.meter.spend(COST_MS.request);
    const lookup = resolver.lookupFor(policy, url, life.signal);
    // The guest gathers its own writes, and decides when its half ends.
    const socket = connect({
      host: bareHost(url.hostname),
      port,
      lookup,
      noDelay: true,
      allowHalfOpen: true,
    });
    await untilReady(context, socket, "connect", life);
    return metered(context.meter, socket);
  };
}
