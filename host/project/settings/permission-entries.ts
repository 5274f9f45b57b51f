import { posix } from "node:path";

/** One entry of `net` or `tcp`, or one of a secret's hosts. */
export interface NetRule {
  /** As `canonicalHost` spells it, or `*.` and such a name, or `*`. */
  host: string;
  port: number | "web" | "any";
}

const ENTRY = /^(\*\.)?(\[[0-9a-f:.]+\]|[^\s/\\:@?#%*[\]]+|\*)(?::(\d{1,5}|\*))?$/i;
const NAME = /^[a-z0-9_-]+(\.[a-z0-9_-]+)*$/;

/** A URL's host in one spelling. The URL parser has already seen to case, IDN and odd IPv4 forms. */
export function canonicalHost({ hostname }: Pick<URL, "hostname">): string {
  return hostname.replace(/\.$/, "");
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

/** An entry of `tcp`, which has no usual port. */
export function parseTcpRule(entry: string): NetRule | undefined {
  const rule = parseNetRule(entry);
  return rule?.port === "web" ? undefined : rule;
}

/** One of a secret's hosts. With `*`, a plugin could send it to a server of its own. */
export function parseSecretHost(entry: string): NetRule | undefined {
  const rule = parseNetRule(entry);
  return rule?.host === "*" ? undefined : rule;
}

export function parseProxy(text: string): URL | undefined {
  const url = /^https?:\/\//i.test(text) && URL.canParse(text) ? new URL(text) : undefined;
  return url?.pathname === "/" && !url.search && !url.hash ? url : undefined;
}

/** An entry of `read` or `write` in one spelling, with `.` for the project. Undefined if it is not inside the project. */
export function parsePathRule(entry: string): string | undefined {
  const path = posix.normalize(entry.replaceAll("\\", "/"));
  if (/^(\/|[a-z]:|~(\/|$)|\.\.(\/|$))/i.test(path) || path.includes("*")) return undefined;
  return path.replace(/\/$/, "");
}
