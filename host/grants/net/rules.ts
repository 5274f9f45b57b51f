import { canonicalHost, type NetRule, parseNetRule } from "../../project/settings/permission-entries.ts";

const WEB_PORTS = [80, 443];

export function parseNetRules(entries: readonly string[] = []): NetRule[] {
  return entries.flatMap((entry) => parseNetRule(entry) ?? []);
}

export function destinationOf(url: URL): { host: string; port: number } {
  return { host: canonicalHost(url), port: Number(url.port || (url.protocol === "https:" ? 443 : 80)) };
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
