import { networkResponse } from "../http.ts";

/** Answers a `data:` URL inside the isolate. Libraries load their inlined WebAssembly this way. */
export function dataResponse(url: string): Response {
  const [whole, type, base64, data] = /^data:([^,#]*?)(; *base64)? *,([^#]*)/i.exec(url) ?? [];
  if (whole === undefined || data === undefined)
    throw new TypeError("fetch failed: the data: URL has no comma.");
  const unescaped = data.replace(/%([0-9a-f]{2})/gi, (_, hex) =>
    String.fromCharCode(Number.parseInt(hex, 16)),
  );
  const binary = base64 ? atob(unescaped) : unescaped;
  const bytes = new Uint8Array(binary.length).map((_, index) => binary.charCodeAt(index));
  const headers: [string, string][] = [["content-type", type || "text/plain;charset=US-ASCII"]];
  return networkResponse(bytes, { status: 200, statusText: "OK", headers, url: whole, redirected: false });
}
