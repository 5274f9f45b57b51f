// Node's decoders skip or stop at what is malformed, where the library's refuse it.

function digitTable(...alphabets: string[]): Int8Array {
  const table = new Int8Array(256).fill(-1);
  for (const alphabet of alphabets)
    for (let value = 0; value < alphabet.length; value++) table[alphabet.charCodeAt(value)] = value;
  return table;
}

const LETTERS_AND_DIGITS = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789";
const BASE64 = digitTable(`${LETTERS_AND_DIGITS}+/`, `${LETTERS_AND_DIGITS}-_`);
const HEX = digitTable("0123456789abcdef", "0123456789ABCDEF");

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
