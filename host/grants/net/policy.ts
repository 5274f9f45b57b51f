import { isAddress, type NetRule, parseNetRule } from "../../project/settings/permission-entries.ts";
import { type Attempt, demand, refusal, remedy } from "../refusals.ts";
import type { PowerOptions } from "../types.ts";
import { addressAsHost, isPublicAddress } from "./addresses.ts";
import { debuggerPorts } from "./debugger-ports.ts";
import { coversRule, destinationOf, formatNetRule, parseNetRules } from "./rules.ts";

/** Decides where a plugin may connect under one power. It connects to nothing itself. */
export class NetPolicy {
  readonly #options: PowerOptions;
  readonly #power: "net" | "tcp";
  readonly #requested: NetRule[];
  readonly #granted: NetRule[];
  readonly #grantedAddresses: NetRule[];

  constructor(options: PowerOptions, power: "net" | "tcp" = "net") {
    this.#power = power;
    this.#options = options;
    this.#requested = parseNetRules(options.requested[power]);
    this.#granted = parseNetRules(options.granted[power]);
    this.#grantedAddresses = this.#granted
      .filter(({ host }) => isAddress(host))
      .map(({ host, port }) => ({ host: addressAsHost(host), port }));
  }

  /** Throws unless the URL's host and port are held. A name's addresses are checked when it is looked up. */
  checkUrl(url: URL): void {
    const wanted = destinationOf(url);
    const attempt = this.#connecting(wanted.host, wanted.port);
    if (url.protocol !== "http:" && url.protocol !== "https:") {
      const target = `${url.protocol} URLs`;
      throw refusal(
        this.#options,
        { power: "net", target, action: `fetch ${target}` },
        "No grant allows that: fetch takes http: and https: only.",
      );
    }
    if (debuggerPorts.has(wanted.port))
      throw refusal(this.#options, attempt, "No grant allows that: the host serves debuggers on that port.");
    // A wildcard covers "a.test;.b.test", which a proxy may read as a.test.
    if (wanted.host.includes("*") || !parseNetRule(wanted.host))
      throw refusal(this.#options, attempt, "No grant allows that: it is not a valid host name.");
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
    const { host, port } = destinationOf(url);
    const isGranted = (address: string): boolean =>
      this.#grantedAddresses.some((rule) => coversRule(rule, { host: addressAsHost(address), port }));
    const allowed = addresses.filter((address) => isPublicAddress(address) || isGranted(address));
    if (allowed.length > 0 || addresses[0] === undefined) return allowed;

    const address = addressAsHost(addresses.find((candidate) => !candidate.includes(":")) ?? addresses[0]);
    const entry = this.#connecting(address, port).target;
    const fix = remedy(this.#options, this.#power, entry, { requested: true, granted: false });
    throw refusal(
      this.#options,
      { ...this.#connecting(host, port), target: entry },
      `It leads to ${address}, which is not a public address and so must be granted itself. ${fix}`,
    );
  }

  #connecting(host: string, port: number): Attempt {
    const power = this.#power;
    const target = power === "net" ? formatNetRule(host, port) : `${host}:${port}`;
    return { power, target, action: `${power === "net" ? "connect" : "open a TCP connection"} to ${target}` };
  }
}
