import { lookup } from "node:dns/promises";
import { isIP, type LookupFunction } from "node:net";
import { CallQueue } from "../queue.ts";
import type { PowerContext } from "../types.ts";
import type { NetPolicy } from "./policy.ts";

// Long enough that a burst of requests to one host shares a look-up.
const ANSWER_LIFE_MS = 1000;

async function systemResolve(name: string): Promise<string[]> {
  return (await lookup(name, { all: true })).map(({ address }) => address);
}

/** Makes the `lookup` for one request's socket. The socket gets only checked addresses, and never asks again. */
export function createLookups(
  { plugin, limits, resolve = systemResolve }: PowerContext,
  policy: NetPolicy,
): (url: URL, signal: AbortSignal) => LookupFunction {
  const queue = new CallQueue({
    plugin,
    subject: "name look-ups",
    atOnce: limits.lookups,
    maxWaiting: limits.waitingRequests,
    maxBytes: 0,
  });
  let last: { name: string; addresses: string[]; expires: number } | undefined;

  async function addressesOf(name: string): Promise<string[]> {
    if (last?.name !== name || last.expires < performance.now()) {
      last = { name, addresses: await resolve(name), expires: performance.now() + ANSWER_LIFE_MS };
    }
    return last.addresses;
  }

  async function checkedAddresses(url: URL, signal: AbortSignal): Promise<[string, ...string[]]> {
    const found = await queue.run(0, () => addressesOf(url.hostname), signal);
    signal.throwIfAborted();
    const [first, ...others] = policy.allowedAddresses(url, found);
    if (first === undefined)
      throw Object.assign(new Error(`${url.hostname} has no address`), { code: "ENOTFOUND" });
    return [first, ...others];
  }

  return (url, signal) => (_name, options, callback) => {
    checkedAddresses(url, signal).then(
      (addresses) => {
        const all = addresses.map((address) => ({ address, family: isIP(address) }));
        if (options.all) callback(null, all);
        else callback(null, addresses[0], isIP(addresses[0]));
      },
      // An abort's reason can be any value, and a socket takes only errors.
      (error) => callback(signal.aborted ? new Error("aborted") : error, []),
    );
  };
}
