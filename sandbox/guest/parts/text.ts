import { domException } from "./support/lazy.ts";
import { fromBase64, fromLatin1, toBase64, toLatin1 } from "./text/binary.ts";

export { TextDecoder, TextDecoderStream, TextEncoder, TextEncoderStream } from "@exodus/bytes/encoding.js";
export { utf8fromStringLoose as fromUtf8, utf8toStringLoose as toUtf8 } from "@exodus/bytes/utf8.js";
export { percentEncodeAfterEncoding } from "@exodus/bytes/whatwg.js";
export * from "./text/binary.ts";

export function atob(data: unknown): string {
  let text = `${data}`.replace(/[\t\n\f\r ]+/g, "");
  if (text.length % 4 === 0 && text.endsWith("=")) text = text.slice(0, text.endsWith("==") ? -2 : -1);
  if (/[^A-Za-z0-9+/]/.test(text)) throw domException("Invalid character", "InvalidCharacterError");
  if (text.length % 4 === 1)
    throw domException("The string to be decoded is not correctly encoded.", "InvalidCharacterError");
  return toLatin1(fromBase64(text));
}

export function btoa(data: unknown): string {
  const text = `${data}`;
  if (/[\u0100-\uffff]/.test(text)) throw domException("Invalid character", "InvalidCharacterError");
  return toBase64(fromLatin1(text));
}
