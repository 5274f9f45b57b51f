export function bytes(value: unknown, name: string, maxLength: number): Uint8Array {
  if (!(value instanceof Uint8Array)) throw new TypeError(`The ${name} must be bytes.`);
  if (value.length > maxLength)
    throw new RangeError(`The ${name} may have at most ${maxLength} bytes in a plugin.`);
  return value;
}

export function integer(value: unknown, name: string, max: number): number {
  if (typeof value === "number" && Number.isInteger(value) && value >= 0 && value <= max) return value;
  throw new RangeError(`The ${name} must be an integer from 0 to ${max}.`);
}

export function oneOf<T>(value: unknown, name: string, allowed: readonly T[]): T {
  if (allowed.includes(value as T)) return value as T;
  throw new RangeError(`The ${name} must be one of ${allowed.join(", ")}.`);
}

export function record(value: unknown): Record<string, unknown> {
  if (typeof value !== "object" || value === null) throw new TypeError("Expected an object.");
  return value as Record<string, unknown>;
}

/** Loaded on first use, since a runner's start-up time is part of a plugin's first call. */
export function nodeCrypto(): typeof import("node:crypto") {
  return process.getBuiltinModule("node:crypto");
}
