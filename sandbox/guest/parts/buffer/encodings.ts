import { codedError } from "../support/errors.ts";
import {
  fromBase64,
  fromHex,
  fromLatin1,
  fromUtf8,
  toBase64,
  toBase64url,
  toHex,
  toLatin1,
  toUtf8,
} from "../text.ts";

export interface Encoding {
  encode(text: string): Uint8Array;
  decode(bytes: Uint8Array): string;
  /** How many of the first `room` bytes are whole characters. */
  fit?(bytes: Uint8Array, room: number): number;
}

const UNITS_AT_ONCE = 4096;

export const utf8: Encoding = {
  encode: fromUtf8,
  decode: toUtf8,
  fit(bytes, room) {
    let end = room;
    while (end > 0 && ((bytes[end] as number) & 0xc0) === 0x80) end--;
    return end;
  },
};

const utf16le: Encoding = {
  encode(text) {
    const units = new Uint16Array(text.length);
    for (let index = 0; index < text.length; index++) units[index] = text.charCodeAt(index);
    return new Uint8Array(units.buffer);
  },
  // Not TextDecoder, since lone surrogates must survive.
  decode(bytes) {
    const units = new Uint16Array(bytes.slice().buffer, 0, bytes.length >>> 1);
    let text = "";
    for (let start = 0; start < units.length; start += UNITS_AT_ONCE)
      text += Reflect.apply(String.fromCharCode, null, units.subarray(start, start + UNITS_AT_ONCE));
    return text;
  },
  fit: (_bytes, room) => room - (room % 2),
};

const latin1: Encoding = { encode: fromLatin1, decode: toLatin1 };

const ENCODINGS = new Map<string, Encoding>([
  ["utf8", utf8],
  ["utf-8", utf8],
  ["utf16le", utf16le],
  ["utf-16le", utf16le],
  ["ucs2", utf16le],
  ["ucs-2", utf16le],
  ["latin1", latin1],
  ["binary", latin1],
  ["ascii", { encode: fromLatin1, decode: (bytes) => toLatin1(bytes.map((byte) => byte & 0x7f)) }],
  ["base64", { encode: fromBase64, decode: toBase64 }],
  ["base64url", { encode: fromBase64, decode: toBase64url }],
  ["hex", { encode: fromHex, decode: toHex }],
]);

export function findEncoding(name: unknown): Encoding | undefined {
  return typeof name === "string" ? ENCODINGS.get(name.toLowerCase()) : undefined;
}

export function requireEncoding(name: unknown): Encoding {
  const encoding = name === undefined ? utf8 : findEncoding(`${name}`);
  if (!encoding) throw codedError(TypeError, "ERR_UNKNOWN_ENCODING", `Unknown encoding: ${name}`);
  return encoding;
}
