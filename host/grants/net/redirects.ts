import { COST_MS } from "../../../sandbox/wire/costs.ts";
import { overLimit } from "../refusals.ts";
import { PLACEHOLDER_PREFIX } from "../secrets.ts";
import type { PowerContext } from "../types.ts";
import type { NetPolicy } from "./policy.ts";
import { type FetchRequest, parseUrl } from "./request.ts";
import type { Hop, Reply, Transport } from "./types.ts";

const REDIRECT_STATUSES = [301, 302, 303, 307, 308];
const BODY_HEADER = /^content-(type|encoding|language|location)$/;
// Wider than the Fetch standard's list, because most APIs take their key in a header of their own.
const CREDENTIAL_HEADER = /auth|cookie|token|key|secret|session|password|credential|signature/;

function nextHop(hop: Hop, status: number, location: string): Hop {
  // Header values arrive as Latin-1, and servers write UTF-8 in this one.
  const url = parseUrl(Buffer.from(location, "latin1").toString(), hop.url);
  const isSameOrigin = url.origin === hop.url.origin;
  const headers = hop.headers.filter(
    ([name, value]) => isSameOrigin || !(CREDENTIAL_HEADER.test(name) || value.includes(PLACEHOLDER_PREFIX)),
  );
  if (status !== 303 && hop.body && !(hop.body instanceof Uint8Array)) {
    throw new Error("a streamed body cannot be sent again after a redirect");
  }
  const becomesGet = status === 303 ? hop.method !== "HEAD" : status < 303 && hop.method === "POST";
  if (becomesGet) {
    return {
      ...hop,
      url,
      method: "GET",
      headers: headers.filter(([name]) => !BODY_HEADER.test(name)),
      body: null,
    };
  }
  return { ...hop, url, headers };
}

/** Sends a request and those that its redirects lead to, asking the policy about each. */
export async function follow(
  context: PowerContext,
  route: { policy: NetPolicy; send: Transport },
  request: FetchRequest,
  signal: AbortSignal,
): Promise<{ reply: Reply; url: URL; redirected: boolean }> {
  let { hop } = request;
  for (let redirects = 0; redirects <= context.limits.redirects; redirects++) {
    if (redirects > 0) route.policy.checkUrl(hop.url);
    const sentBytes = hop.body instanceof Uint8Array ? hop.body.byteLength : 0;
    context.meter.spend(COST_MS.request + sentBytes * COST_MS.byte);
    signal.throwIfAborted();
    const reply = await route.send(hop, signal);
    const isRedirect = REDIRECT_STATUSES.includes(reply.status);
    const location = reply.headers.find(([name]) => name === "location")?.[1];
    if (isRedirect && request.redirect === "error") {
      reply.release();
      throw new Error("unexpected redirect");
    }
    if (!isRedirect || request.redirect === "manual" || location === undefined) {
      return { reply, url: hop.url, redirected: redirects > 0 };
    }
    reply.release();
    hop = nextHop(hop, reply.status, location);
  }
  throw overLimit(context.plugin, `was redirected more than ${context.limits.redirects} times in one fetch.`);
}
