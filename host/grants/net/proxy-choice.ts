import { OffshootError } from "../../../sdk/errors.ts";
import { parseProxy } from "../../project/settings/permission-entries.ts";
import { isInRange, isLoopback } from "./addresses.ts";
import { destinationOf } from "./rules.ts";

type Environment = Record<string, string | undefined>;

/** Whether one entry of NO_PROXY names this destination. A name stands for those under it too, as in curl. */
function exempts(entry: string, { host, port }: { host: string; port: number }): boolean {
  const [, name = entry, onlyPort] = /^(\[.*\]|[^:]*):(\d+)$/.exec(entry) ?? [];
  if (onlyPort !== undefined && Number(onlyPort) !== port) return false;
  const domain = name.replace(/^\*?\.|\.$/g, "");
  return name === "*" || host === domain || host.endsWith(`.${domain}`) || isInRange(host, name);
}

/** The proxy for a URL, given the setting `proxy`, or nothing if the request goes straight to its server. */
export function chooseProxy(
  setting: string | undefined,
  url: URL,
  env: Environment = process.env,
): URL | undefined {
  if (setting === undefined) return undefined;
  const destination = destinationOf(url);
  // A grant of a loopback address means this machine, not the proxy's.
  if (isLoopback(destination.host) || /(^|\.)localhost$/.test(destination.host)) return undefined;
  const exemptions = (env.no_proxy || env.NO_PROXY || "").toLowerCase().match(/[^\s,]+/g) ?? [];
  if (exemptions.some((entry) => exempts(entry, destination))) return undefined;
  if (setting !== "env") return parseProxy(setting);

  const lowerCase = `${url.protocol.slice(0, -1)}_proxy`;
  const variable = env[lowerCase] ? lowerCase : lowerCase.toUpperCase();
  const text = env[variable]?.trim();
  const proxy = text ? parseProxy(text.includes("://") ? text : `http://${text}`) : undefined;
  if (proxy || !text) return proxy;
  // The value is not quoted, since it may hold a password and the plugin sees this error.
  throw new OffshootError(
    "ERR_OFFSHOOT_PROJECT",
    `The host's ${variable} is not the URL of an HTTP or HTTPS proxy, such as http://proxy.example.com:3128.`,
  );
}
