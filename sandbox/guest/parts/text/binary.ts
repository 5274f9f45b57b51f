import { isomorphicDecode as toLatin1 } from "@exodus/bytes/encoding.js";

// The library has these conversions too, but it refuses malformed text that Node accepts, and without a native
// decoder it builds strings that take many times their length in memory.

export { toLatin1 };

function digitTable(...alphabets: string[]): Int8Array {
  const table = new Int8Array(256).fill(-1);
  for (const alphabet of alphabets)
    for (let value = 0; value < alphabet.length; value++) table[alphabet.charCodeAt(value)] = value;
  return table;
}

const LETTERS_AND_DIGITS = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789";
const STANDARD_DIGITS = `${LETTERS_AND_DIGITS}+/`;
const URL_DIGITS = `${LETTERS_AND_DIGITS}-_`;
const HEX_DIGITS = "0123456789abcdef";
const BASE64 = digitTable(STANDARD_DIGITS, URL_DIGITS);
const HEX = digitTable(HEX_DIGITS, HEX_DIGITS.toUpperCase());

/** Takes either alphabet, skips other characters and ends at the first `=`. */
export function fromBase64(text: string): Uint8Array<ArrayBuffer> {
  const padding = text.indexOf("=");
  const end = padding < 0 ? text.length : padding;
  const bytes = new Uint8Array(Math.floor((end * 3) / 4));
  let length = 0;
  let bits = 0;
  let bitCount = 0;
  for (let index = 0; index < end; index++) {
    const digit = BASE64[text.charCodeAt(index) & 0xff] as number;
    if (digit < 0) continue;
    bits = (bits << 6) | digit;
    bitCount += 6;
    if (bitCount < 8) continue;
    bitCount -= 8;
    bytes[length++] = bits >> bitCount;
  }
  return length === bytes.length ? bytes : bytes.slice(0, length);
}

/** Ends at the first pair that is not hexadecimal. */
export function fromHex(text: string): Uint8Array {
  const bytes = new Uint8Array(text.length >>> 1);
  for (let index = 0; index < bytes.length; index++) {
    const high = HEX[text.charCodeAt(index * 2) & 0xff] as number;
    const low = HEX[text.charCodeAt(index * 2 + 1) & 0xff] as number;
    if (high < 0 || low < 0) return bytes.slice(0, index);
    bytes[index] = (high << 4) | low;
  }
  return bytes;
}

/** Keeps the low byte of each code unit. */
export function fromLatin1(text: string): Uint8Array {
  const bytes = new Uint8Array(text.length);
  for (let index = 0; index < text.length; index++) bytes[index] = text.charCodeAt(index);
  return bytes;
}

const BYTES_AT_ONCE = 3 * 4096;

/** Spells bytes in digits of `width` bits each, a piece at a time. */
function toDigits(bytes: Uint8Array, digits: string, width: number): string {
  const mask = digits.length - 1;
  let text = "";
  for (let start = 0; start < bytes.length; start += BYTES_AT_ONCE) {
    const end = Math.min(start + BYTES_AT_ONCE, bytes.length);
    const codes = new Array<number>(Math.ceil(((end - start) * 8) / width));
    let length = 0;
    let bits = 0;
    let bitCount = 0;
    for (let index = start; index < end; index++) {
      bits = (bits << 8) | (bytes[index] as number);
      for (bitCount += 8; bitCount >= width; bitCount -= width)
        codes[length++] = digits.charCodeAt((bits >> (bitCount - width)) & mask);
    }
    if (bitCount > 0) codes[length] = digits.charCodeAt((bits << (width - bitCount)) & mask);
    text += String.fromCharCode.apply(null, codes);
  }
  return text;
}

export function toBase64(bytes: Uint8Array): string {
  return toDigits(bytes, STANDARD_DIGITS, 6) + "=".repeat((3 - (bytes.length % 3)) % 3);
}

export function toBase64url(bytes: Uint8Array): string {
  return toDigits(bytes, URL_DIGITS, 6);
}

export function toHex(bytes: Uint8Array): string {
  return toDigits(bytes, HEX_DIGITS, 4);
}
