import { DevalueError, stringify, unflatten } from "devalue";
import { OffshootError } from "../../../sdk/errors.ts";
import { decodeText } from "../../project/read-text.ts";
import { formatBytes, overLimit, shown } from "../refusals.ts";
import type { PowerContext } from "../types.ts";
import { entryFileName } from "./location.ts";

const FORMAT = 1;

export interface Entry {
  key: string;
  value: unknown;
}

/** Why stored data cannot be used. The message follows "The storage of NAME". */
export class StorageFault extends Error {}

/** devalue writes each "<" as six characters, and slowly. */
function encodedLength(text: string): number {
  let length = text.length;
  for (let at = text.indexOf("<"); at !== -1; at = text.indexOf("<", at + 1)) length += 5;
  return length;
}

/** Roughly what one value adds by itself, without what it holds. */
function weigh(value: unknown): { bytes: number; parts: number } {
  if (typeof value === "string") return { bytes: encodedLength(value), parts: 0 };
  if (typeof value !== "object" || value === null) return { bytes: 0, parts: 0 };
  if (value instanceof ArrayBuffer || ArrayBuffer.isView(value)) {
    // Any view but a Buffer is followed by its ArrayBuffer.
    return { bytes: value instanceof ArrayBuffer || Buffer.isBuffer(value) ? value.byteLength : 0, parts: 0 };
  }
  if (value instanceof RegExp || value instanceof URL || value instanceof URLSearchParams)
    return { bytes: String(value).length, parts: 0 };
  if (value instanceof Map || value instanceof Set) return { bytes: 0, parts: value.size };
  if (Array.isArray(value)) return { bytes: 0, parts: value.length };
  const keys = Object.keys(value);
  return { bytes: keys.reduce((sum, key) => sum + encodedLength(key), 0), parts: keys.length };
}

/**
 * devalue keeps each value in a Map. V8 hashes numbers and BigInts predictably, so chosen ones would all collide and
 * take quadratic time. Each gets a token instead, found by its text, whose hash is seeded.
 */
function identities(): (value: unknown) => unknown {
  const tokens = new Map<string, object>();
  return (value) => {
    if (typeof value !== "number" && typeof value !== "bigint") return value;
    const text = typeof value === "number" ? `n${value}` : `b${value.toString(16)}`;
    const token = tokens.get(text) ?? {};
    tokens.set(text, token);
    return token;
  };
}

function refuseValue({ plugin }: PowerContext, key: string, error: DevalueError): OffshootError {
  const reason = error.message.includes("__proto__")
    ? 'has a key named "__proto__"'
    : "is not plain data. Storage takes what is copied to and from a plugin, except errors";
  const message = `${shown(plugin)} cannot store "${shown(key)}": value${shown(error.path)} ${reason}.`;
  return new OffshootError("ERR_PLUGIN_VALUE", message, { plugin });
}

export function encodeEntry(context: PowerContext, { key, value }: Entry): Buffer {
  const { plugin, limits } = context;
  const tooLarge = (cap: string): Error =>
    overLimit(plugin, `cannot store "${shown(key)}": it has more than ${cap}.`);
  const bigintBound = 1n << BigInt(limits.bigintBits);
  let [bytes, parts] = [0, 0];
  const reducers = {
    // Reduces nothing. It sees each value before it is encoded, so an oversized one is refused early.
    meter(part: unknown): void {
      const weight = weigh(part);
      bytes += weight.bytes;
      parts += weight.parts;
      if (bytes > limits.valueBytes) throw tooLarge(formatBytes(limits.valueBytes));
      if (parts > limits.valueParts) throw tooLarge(`${limits.valueParts} items`);
      if (typeof part !== "bigint") return;
      if (part >= bigintBound || part <= -bigintBound)
        throw tooLarge(`${limits.bigintBits} bits in a BigInt`);
      bytes += part.toString(16).length;
    },
    Buffer: (part: unknown) => Buffer.isBuffer(part) && [part.toString("base64")],
  };
  try {
    const text = stringify(value, reducers, { operations: { identify: identities() } });
    return Buffer.from(`{"format":${FORMAT},"key":${JSON.stringify(key)},"value":${text}}\n`);
  } catch (error) {
    if (error instanceof RangeError) throw tooLarge("the allowed depth");
    throw error instanceof DevalueError ? refuseValue(context, key, error) : error;
  }
}

/** `place` says where the bytes were, and `name` is the `entryFileName` of the key that they must hold. */
export function decodeEntry(
  { buffer, byteOffset, byteLength }: Uint8Array,
  place: string,
  name: string,
): Entry {
  let format: unknown;
  let damage = "it is not a storage entry in UTF-8 JSON";
  try {
    const stored = JSON.parse(decodeText(Buffer.from(buffer, byteOffset, byteLength), "entry").text);
    format = stored.format;
    if (format === FORMAT && typeof stored.key === "string") {
      const revivers = { Buffer: ([base64]: [string]) => Buffer.from(base64, "base64") };
      if (entryFileName(stored.key) === name)
        return { key: stored.key, value: unflatten(stored.value, revivers) };
      damage = "it holds another key than its name says";
    }
  } catch {
    // Reported below. The parser's own message would quote the entry.
  }
  if (typeof format === "number" && format > FORMAT) {
    throw new StorageFault(
      `${place} has format ${format}, and this Offshoot reads format ${FORMAT}. Upgrade Offshoot.`,
    );
  }
  throw new StorageFault(`${place} is damaged: ${damage}. Restore it, or delete it to forget that one key.`);
}
