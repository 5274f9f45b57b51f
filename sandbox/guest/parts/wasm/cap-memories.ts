import { joinBytes } from "../support/bytes.ts";

const HEADER_BYTES = 8;
const MEMORY_SECTION = 5;
const HAS_MAXIMUM = 1;

/** Reads the variable-length integers that a module is made of. */
class Reader {
  readonly #bytes: Uint8Array;
  position = HEADER_BYTES;

  constructor(bytes: Uint8Array) {
    this.#bytes = bytes;
  }

  integer(): number {
    let value = 0;
    for (let scale = 1; ; scale *= 128) {
      const byte = this.#bytes[this.position++] ?? 0;
      value += (byte & 0x7f) * scale;
      if (byte < 0x80) return value;
    }
  }
}

function encodeIntegers(values: number[]): Uint8Array {
  const bytes: number[] = [];
  for (let value of values) {
    for (; value >= 128; value = Math.floor(value / 128)) bytes.push((value % 128) | 0x80);
    bytes.push(value);
  }
  return Uint8Array.from(bytes);
}

/**
 * Gives the memories that a valid module declares a maximum, so that `memory.grow` inside the module fails at the
 * limit. Returns the new module, and the pages that an instance starts with.
 */
export function capMemories(
  bytes: Uint8Array,
  limitPages: number,
): { bytes: Uint8Array; initialPages: number } {
  const reader = new Reader(bytes);
  while (reader.position < bytes.length) {
    const start = reader.position;
    const id = reader.integer();
    const size = reader.integer();
    const end = reader.position + size;
    if (id !== MEMORY_SECTION) {
      reader.position = end;
      continue;
    }
    const memories = Array.from({ length: reader.integer() }, () => {
      const flags = reader.integer();
      return { flags, initial: reader.integer(), maximum: flags & HAS_MAXIMUM ? reader.integer() : Infinity };
    });
    const initialPages = memories.reduce((total, { initial }) => total + initial, 0);
    const spare = Math.floor(Math.max(limitPages - initialPages, 0) / memories.length);
    const limits = memories.flatMap(({ flags, initial, maximum }) => [
      flags | HAS_MAXIMUM,
      initial,
      Math.min(maximum, initial + spare),
    ]);
    const section = encodeIntegers([memories.length, ...limits]);
    const heading = encodeIntegers([MEMORY_SECTION, section.length]);
    return {
      bytes: joinBytes([bytes.subarray(0, start), heading, section, bytes.subarray(end)]),
      initialPages,
    };
  }
  return { bytes, initialPages: 0 };
}
