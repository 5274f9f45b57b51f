import { formatNetRule } from "../../../grants/net/rules.ts";
import type { Value } from "../../../pipeline/review/flow/values.ts";
import { canonicalHost } from "../../../project/settings/permission-entries.ts";
import type { Check } from "../scan/check.ts";

const CONNECTS = /^(fetch|WebSocket|EventSource|XMLHttpRequest|node:(https?|http2)\.(get|request|connect))$/;
const OPENS_SOCKET = /^node:(net|tls)\.(connect|createConnection|Socket|TLSSocket)$/;
const NOT_NETWORK = /^(data|blob|file):/i;
const MAX_HOSTS = 100;

/** The entry of `net` that a URL needs. With only the URL's start known, the host has to end inside it. */
function hostOf(text: string, isWhole: boolean): string | undefined {
  const [start, end] = /^\s{0,8}(?:https?|wss?):\/\/[^/?#\s]{1,300}([/?#])?/i.exec(text) ?? [];
  if (!start || !(isWhole || end) || !URL.canParse(start)) return undefined;
  const url = new URL(start);
  return formatNetRule(canonicalHost(url), Number(url.port || 443));
}

function targetsOf(value: Value): (string | null)[] {
  const text = value.kind === "prefix" ? value.text : value.kind === "data" && value.data;
  if (typeof text !== "string") return [null];
  return NOT_NETWORK.test(text) ? [] : [hostOf(text, value.kind === "data") ?? null];
}

/** Which hosts are contacted, and which are named. */
export const network: Check = {
  call({ node, name, args: [url] }, scan) {
    if (OPENS_SOCKET.test(name)) scan.use("tcp", node, null);
    if (!CONNECTS.test(name)) return;
    for (const target of url ? scan.values(url).flatMap(targetsOf) : [null]) scan.use("net", node, target);
  },

  reference({ node, name, usage }, scan) {
    if (usage !== "argument" && usage !== "escapes") return;
    if (CONNECTS.test(name)) scan.use("net", node, null);
    if (OPENS_SOCKET.test(name)) scan.use("tcp", node, null);
  },

  node(node, scan) {
    if (scan.source.library || scan.hosts.size >= MAX_HOSTS) return;
    const text = node.type === "TemplateElement" ? node.value.cooked : node.type === "Literal" && node.value;
    const host = typeof text === "string" && hostOf(text, node.type !== "TemplateElement" || node.tail);
    if (host) scan.hosts.add(host);
  },
};
