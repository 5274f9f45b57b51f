import { lookup } from "node:dns/promises";
import { once } from "node:events";
import { isIP, type LookupFunction } from "node:net";
import { isAddress } from "../../project/settings/permission-entries.ts";
import { CallQueue } from "../queue.ts";
import type { PowerContext } from "../types.ts";
import type { NetPolicy } from "./policy.ts";

// Long enough that a burst of requests to one host shares a look-up.
const ANSWER_LIFE_MS = 1000;
const SCREEN_MS = 1000;

async function systemResolve(name: string): Promise<string[]> {
  return (await lookup(name, { all: true })).map(({ address }) => address);
}

/** Looks up names for one isolate. */
export class Resolver {
  readonly #queue: CallQueue;
  readonly #resolve: (name: string) => Promise<string[]>;
  #last: { name: string; addresses: string[]; expires: number } | undefined;

  constructor({ plugin, limits, resolve = systemResolve }: PowerContext) {
    this.#resolve = resolve;
    this.#queue = new CallQueue({
      plugin,
      subject: "name look-ups",
      atOnce: limits.lookups,
      maxWaiting: limits.waitingRequests,
      maxBytes: 0,
    });
  }

  /** The `lookup` for one socket. The socket gets only checked addresses, and never asks again. */
  lookupFor(policy: NetPolicy, url: URL, signal: AbortSignal): LookupFunction {
    return (_name, options, callback) => {
      this.#checkedAddresses(policy, url, signal).then(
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

  /**
   * For a name that a proxy will look up by itself: throws if the host can see that it may lead to an address that is
   * not allowed. Many networks with a proxy resolve no outside name, so no answer is no objection.
   */
  async screen(policy: NetPolicy, url: URL): Promise<void> {
    if (isAddress(url.hostname)) return;
    const patience = AbortSignal.timeout(SCREEN_MS);
    const answer = this.#addressesOf(url.hostname, patience).catch(() => []);
    const found = await Promise.race([answer, once(patience, "abort").then(() => [])]);
    for (const address of found) policy.allowedAddresses(url, [address]);
  }

  #addressesOf(name: string, signal: AbortSignal): Promise<string[]> {
    const find = async (): Promise<string[]> => {
      if (this.#last?.name !== name || this.#last.expires < performance.now())
        this.#last = {
          name,
          addresses: await this.#resolve(name),
          expires: performance.now() + ANSWER_LIFE_MS,
        };
      return this.#last.addresses;
    };
    return this.#queue.run(0, find, signal);
  }

  async #checkedAddresses(policy: NetPolicy, url: URL, signal: AbortSignal): Promise<[string, ...string[]]> {
    const found = await this.#addressesOf(url.hostname, signal);
    signal.throwIfAborted();
    const [first, ...others] = policy.allowedAddresses(url, found);
    if (first === undefined)
      throw Object.assign(new Error(`${url.hostname} has no address`), { code: "ENOTFOUND" });
    return [first, ...others];
  }
}
