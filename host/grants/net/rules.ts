/** One entry of `net`. */
export interface NetRule {
  /** As `canonicalHost` spells it, or `*.` and such a name, or `*`. */
  host: string;
  port: number | "web" | "any";
}

const ENTRY = /^(\*\.)?(\[[0-9a-f:.]+\]|[^\s/\\:@?#%*[\]]+|\*)(?::(\d{1,5}|\*))?$/i;
const NAME = /^[a-z0-9_-]+(\.[a-z0-9_-]+)*$/;
const WEB_PORTS = [80, 443];

/** A URL's host in one spelling. The URL parser has already seen to case, IDN and odd IPv4 forms. */
export function canonicalHost(url: URL): string {
  return url.hostname.replace(/\.$/, "");
}

export function isAddress(host: string): boolean {
  return host.startsWith("[") || /^\d+\.\d+\.\d+\.\d+$/.test(host);
}

function parseHost(text: string): string | undefined {
  if (!URL.canParse(`http://${text}`)) return undefined;
  const host = canonicalHost(new URL(`http://${text}`));
  return host.length <= 253 && (isAddress(host) || NAME.test(host)) ? host : undefined;
}

function parsePort(text: string | undefined): NetRule["port"] | undefined {
  if (text === undefined) return "web";
  if (text === "*") return "any";
  return Number(text) >= 1 && Number(text) <= 65_535 ? Number(text) : undefined;
}

export function parseNetRule(entry: string): NetRule | undefined {
  const [, wildcard = "", name, portText] = ENTRY.exec(entry) ?? [];
  if (name === undefined) return undefined;
  const host = name === "*" ? name : parseHost(name);
  const port = parsePort(portText);
  if (host === undefined || port === undefined) return undefined;
  if (wildcard && (host === "*" || isAddress(host))) return undefined;
  return { host: wildcard + host, port };
}

export function parseNetRules(entries: readonly string[] = []): NetRule[] {
  return entries.flatMap((entry) => parseNetRule(entry) ?? []);
}

/** The entry that allows `host` on `port`. */
export function formatNetRule(host: string, port: number): string {
  return WEB_PORTS.includes(port) ? host : `${host}:${port}`;
}

function coversHost(pattern: string, host: string): boolean {
  if (pattern === "*") return true;
  return pattern.startsWith("*.") ? host.endsWith(pattern.slice(1)) : pattern === host;
}

/** Whether `rule` allows everything that `wanted` does. */
export function coversRule(rule: NetRule, wanted: NetRule): boolean {
  if (!coversHost(rule.host, wanted.host)) return false;
  if (rule.port === "any" || rule.port === wanted.port) return true;
  return rule.port === "web" && typeof wanted.port === "number" && WEB_PORTS.includes(wanted.port);
}
