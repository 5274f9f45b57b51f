import { canonicalHost, isAddress, type NetRule } from "../../project/settings/permission-entries.ts";
import { type Attempt, demand, refusal, remedy } from "../refusals.ts";
import type { PowerOptions } from "../types.ts";
import { addressAsHost, isPublicAddress } from "./addresses.ts";
import { coversRule, formatNetRule, parseNetRules } from "./rules.ts";

function portOf(url: URL): number {
  if (url.port !== "") return Number(url.port);
  return url.protocol === "https:" ? 443 : 80;
}

function connecting(host: string, port: number): Attempt {
  const target = formatNetRule(host, port);
  return { power: "net", target, action: `connect to ${target}` };
}

/** Decides where a plugin may connect. It connects to nothing itself. */
export class NetPolicy {
  readonly #options: PowerOptions;
  readonly #requested: NetRule[];
  readonly #granted: NetRule[];
  readonly #grantedAddresses: NetRule[];

  constructor(options: PowerOptions) {
    this.#options = options;
    this.#requested = parseNetRules(options.requested.net);
    this.#granted = parseNetRules(options.granted.net);
    this.#grantedAddresses = this.#granted
      .filter(({ host }) => isAddress(host))
      .map(({ host, port }) => ({ host: addressAsHost(host), port }));
  }

  /** Throws unless the URL's host and port are held. A name's addresses are checked when it is looked up. */
  checkUrl(url: URL): void {
    const wanted = { host: canonicalHost(url), port: portOf(url) };
    const attempt = connecting(wanted.host, wanted.port);
    if (url.protocol !== "http:" && url.protocol !== "https:") {
      const target = `${url.protocol} URLs`;
      throw refusal(
        this.#options,
        { power: "net", target, action: `fetch ${target}` },
        "No grant allows that: fetch takes http: and https: only.",
      );
    }
    demand(this.#options, attempt, {
      requested: this.#requested.some((rule) => coversRule(rule, wanted)),
      granted: this.#granted.some((rule) => coversRule(rule, wanted)),
    });
    if (isAddress(wanted.host)) this.allowedAddresses(url, [wanted.host]);
  }

  /**
   * Those of a host's addresses that may be connected to; throws if none may. One that is not public needs only
   * the operator's grant, since a plugin's author cannot know what a name resolves to in someone else's network.
   */
  allowedAddresses(url: URL, addresses: readonly string[]): string[] {
    const port = portOf(url);
    const isGranted = (address: string): boolean =>
      this.#grantedAddresses.some((rule) => coversRule(rule, { host: addressAsHost(address), port }));
    const allowed = addresses.filter((address) => isPublicAddress(address) || isGranted(address));
    if (allowed.length > 0 || addresses[0] === undefined) return allowed;

    const address = addressAsHost(addresses.find((candidate) => !candidate.includes(":")) ?? addresses[0]);
    const entry = formatNetRule(address, port);
    const fix = remedy(this.#options.plugin, "net", entry, { requested: true, granted: false });
    throw refusal(
      this.#options,
      { ...connecting(canonicalHost(url), port), target: entry },
      `It leads to ${address}, which is not a public address and so must be granted itself. ${fix}`,
    );
  }
}
