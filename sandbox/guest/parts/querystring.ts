import { part } from "./support/lazy.ts";

type Convert = (text: string) => string;

/** Decodes what it can, where `decodeURIComponent` would throw. */
function unescapeText(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    const { fromHex, toUtf8 } = part("text");
    return text.replace(/(%[0-9a-f]{2})+/gi, (run) => toUtf8(fromHex(run.replaceAll("%", ""))));
  }
}

function parse(
  text: unknown,
  separator?: string | null,
  equals?: string | null,
  options?: { maxKeys?: number; decodeURIComponent?: Convert },
): Record<string, string | string[]> {
  const result: Record<string, string | string[]> = Object.create(null);
  if (typeof text !== "string") return result;
  const decode = options?.decodeURIComponent ?? querystring.unescape;
  const maxKeys = options?.maxKeys ?? 1000;
  const sign = equals || "=";
  for (const pair of text.split(separator || "&", maxKeys > 0 && maxKeys < 2 ** 32 ? maxKeys : undefined)) {
    if (pair === "") continue;
    const [rawName = "", ...rest] = pair.split(sign);
    const name = decode(rawName.replaceAll("+", "%20"));
    const value = decode(rest.join(sign).replaceAll("+", "%20"));
    const earlier = result[name];
    if (Array.isArray(earlier)) earlier.push(value);
    else result[name] = earlier === undefined ? value : [earlier, value];
  }
  return result;
}

function asText(value: unknown): string {
  const isShown = ["string", "bigint", "boolean"].includes(typeof value) || Number.isFinite(value);
  return isShown ? String(value) : "";
}

function stringify(
  object: unknown,
  separator?: string | null,
  equals?: string | null,
  options?: { encodeURIComponent?: Convert },
): string {
  if (typeof object !== "object" || object === null) return "";
  const encode = options?.encodeURIComponent ?? querystring.escape;
  // The legacy `url` library passes the options of another parser as the separator.
  const between = typeof separator === "string" && separator ? separator : "&";
  return Object.entries(object)
    .flatMap(([name, values]) =>
      [values].flat().map((value) => encode(name) + (equals || "=") + encode(asText(value))),
    )
    .join(between);
}

export const querystring = {
  parse,
  stringify,
  decode: parse,
  encode: stringify,
  escape: (text: string): string => encodeURIComponent(text),
  unescape: unescapeText,
  unescapeBuffer: (text: string): Uint8Array => part("buffer").Buffer.from(unescape(text), "latin1"),
};
