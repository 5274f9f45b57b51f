const CONDITIONS = ["if-modified-since", "if-none-match", "if-unmodified-since", "if-match", "if-range"];

function isSecure({ protocol, hostname }: URL): boolean {
  return protocol === "https:" || /^(127(\.\d+){3}|\[::1\]|(.+\.)?localhost\.?)$/.test(hostname);
}

function refererOf({ url, referrer, referrerPolicy }: Request): string | undefined {
  if (!/^https?:/.test(referrer) || /^(no-referrer|same-origin)$/.test(referrerPolicy)) return undefined;
  const [from, to] = [
    Object.assign(new URL(referrer), { username: "", password: "", hash: "" }),
    new URL(url),
  ];
  const policy = referrerPolicy || "strict-origin-when-cross-origin";
  // The other policies compare with the page's origin, and Node has none.
  const isSameOrigin = from.origin === to.origin && policy === "strict-origin-when-cross-origin";
  if (/strict|downgrade/.test(policy) && isSecure(from) && !isSecure(to)) return undefined;
  const onlyOrigin = /^(strict-)?origin$/.test(policy) || (policy.endsWith("cross-origin") && !isSameOrigin);
  return onlyOrigin ? `${from.origin}/` : from.href;
}

/** A request's headers, with those that its `referrer` and `cache` stand for. */
export function headersToSend(request: Request): [string, string][] {
  const { headers, cache } = request;
  const isConditional = cache === "default" && CONDITIONS.some((name) => headers.has(name));
  const bypasses = isConditional || cache === "no-store" || cache === "reload";
  const implied = {
    referer: refererOf(request),
    pragma: bypasses && "no-cache",
    "cache-control": bypasses ? "no-cache" : cache === "no-cache" && "max-age=0",
  };
  const added = Object.entries(implied).filter(([name, value]) => value && !headers.has(name));
  return [...headers, ...(added as [string, string][])];
}
