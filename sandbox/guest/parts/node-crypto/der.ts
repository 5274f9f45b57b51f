import { Buffer } from "node:buffer";

// Enough of DER to move a key between its containers. The runner's OpenSSL reads the key itself.

export const Der = { INTEGER: 2, BITS: 3, OCTETS: 4, OID: 6, SEQUENCE: 0x30, FIRST_OPTION: 0xa0 } as const;

export interface Element {
  tag: number;
  content: Buffer;
  whole: Buffer;
}

export function readElement(bytes: Buffer): Element {
  const [tag = 0, first = 0] = bytes;
  const lengthBytes = first < 0x80 ? 0 : first - 0x80;
  const start = 2 + lengthBytes;
  const end = start + (first < 0x80 ? first : bytes.readUIntBE(2, lengthBytes));
  if (end > bytes.length) throw new RangeError("The data ends too soon.");
  return { tag, content: bytes.subarray(start, end), whole: bytes.subarray(0, end) };
}

/** The members of a sequence. */
export function members(element: Element | undefined): Element[] {
  if (element?.tag !== Der.SEQUENCE) throw new RangeError("A sequence is missing.");
  const list: Element[] = [];
  for (
    let rest = element.content;
    rest.length > 0;
    rest = rest.subarray((list.at(-1) as Element).whole.length)
  )
    list.push(readElement(rest));
  return list;
}

export function writeElement(tag: number, ...parts: Uint8Array[]): Buffer {
  const content = Buffer.concat(parts);
  const { length } = content;
  const head =
    length < 0x80 ? [length] : length < 0x100 ? [0x81, length] : [0x82, length >> 8, length & 0xff];
  return Buffer.concat([Uint8Array.of(tag, ...head), content]);
}
