// A plugin looks up no names: a query could carry data anywhere. The host resolves a name when it connects, and needs
// the name itself to check the grant. So `lookup` gives the name back, for the library to connect to.
import { isIP } from "./node-net/addresses.ts";
import { codedError } from "./support/errors.ts";
import { withCallback } from "./support/node-style.ts";

type Work = (...args: never[]) => unknown;

const QUERIES =
  `lookupService resolve resolve4 resolve6 resolveAny resolveCaa resolveCname resolveMx resolveNaptr
  resolveNs resolvePtr resolveSoa resolveSrv resolveTxt reverse`.split(/\s+/);
const CODES =
  "BADNAME BADQUERY CANCELLED CONNREFUSED FORMERR NODATA NOTFOUND NOTIMP REFUSED SERVFAIL TIMEOUT".split(" ");

function lookup(name: string, options?: { all?: boolean }): object {
  const answer = { address: name, family: isIP(name) || 4 };
  return options?.all ? [answer] : answer;
}

function moduleOf(adapt: (work: Work) => unknown): Record<string, unknown> {
  // The code of a resolver that has no such query, after which libraries turn to `lookup`.
  const refuse = (query: string) => (): never => {
    throw codedError(
      Error,
      "ENOTIMP",
      `dns.${query} is not supported in a sandboxed plugin. Connect by name.`,
    );
  };
  const members = {
    ...Object.fromEntries(QUERIES.map((query) => [query, adapt(refuse(query))])),
    getServers: (): string[] => [],
    setServers(): void {},
  };
  class Resolver {
    cancel(): void {}
  }
  Object.assign(Resolver.prototype, members);
  return {
    ...members,
    ...Object.fromEntries(CODES.map((code) => [code, `E${code}`])),
    Resolver,
    getDefaultResultOrder: (): string => "verbatim",
    setDefaultResultOrder(): void {},
  };
}

const promised =
  (work: Work) =>
  async (...args: never[]): Promise<unknown> =>
    work(...args);

export const promises = { ...moduleOf(promised), lookup: promised(lookup) };

function lookupWithCallback(name: string, ...rest: unknown[]): void {
  const callback = rest.pop() as (error: null, ...answer: unknown[]) => void;
  const answer = lookup(name, rest[0] as object);
  setImmediate(() => callback(null, ...(Array.isArray(answer) ? [answer] : Object.values(answer))));
}

export const dns = {
  ...moduleOf(withCallback),
  lookup: Object.assign(lookupWithCallback, {
    [Symbol.for("nodejs.util.promisify.custom")]: promises.lookup,
  }),
  promises,
  ADDRCONFIG: 32,
  ALL: 16,
  V4MAPPED: 8,
};
