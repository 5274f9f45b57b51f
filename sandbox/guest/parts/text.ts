import { toBase64 } from "@exodus/bytes/base64.js";
import { isomorphicDecode } from "@exodus/bytes/encoding.js";
import { domException } from "./support/lazy.ts";
import { fromBase64, fromLatin1 } from "./text/lenient.ts";

export { toBase64url } from "@exodus/bytes/base64.js";
export { TextDecoder, TextDecoderStream, TextEncoder, TextEncoderStream } from "@exodus/bytes/encoding.js";
export { toHex } from "@exodus/bytes/hex.js";
export { utf8fromStringLoose as fromUtf8, utf8toStringLoose as toUtf8 } from "@exodus/bytes/utf8.js";
export { percentEncodeAfterEncoding } from "@exodus/bytes/whatwg.js";
export { fromHex } from "./text/lenient.ts";
export { fromBase64, fromLatin1, isomorphicDecode as toLatin1, toBase64 };

export function atob(data: unknown): string {
  let text = `${data}`.replace(/[\t\n\f\r ]+/g, "");
  if (text.length % 4 === 0 && text.endsWith("=")) text = text.slice(0, text.endsWith("==") ? -2 : -1);
  if (/[^A-Za-z0-9+/]/.test(text)) throw domException("Invalid character", "InvalidCharacterError");
  if (text.length % 4 === 1)
    throw domException("The string to be decoded is not correctly encoded.", "InvalidCharacterError");
  return isomorphicDecode(fromBase64(text));
}

export function btoa(data: unknown): string {
  const text = `${data}`;
  if (/[\u0100-\uffff]/.test(text)) throw domException("Invalid character", "InvalidCharacterError");
  return toBase64(fromLatin1(text));
}
