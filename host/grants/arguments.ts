// A plugin can rewrite the guest's side of every power, so nothing that it sends has a known type.

export class ArgumentError extends TypeError {
  readonly code = "ERR_INVALID_ARG_TYPE";

  constructor(name: string, expected: string) {
    super(`The "${name}" argument must be ${expected}.`);
  }
}

export function asString(value: unknown, name: string): string {
  if (typeof value !== "string") throw new ArgumentError(name, "a string");
  return value;
}

export function asCount(value: unknown, name: string): number {
  if (!Number.isSafeInteger(value) || (value as number) < 0) {
    throw new ArgumentError(name, "a whole number that is not negative");
  }
  return value as number;
}

export function asBytes(value: unknown, name: string): Uint8Array {
  if (!(value instanceof Uint8Array)) throw new ArgumentError(name, "a Uint8Array");
  return value;
}

/** Plain data only: reading a member of a proxied instance would call the guest and block the host. */
export function asRecord(value: unknown, name: string): Record<string, unknown> {
  const prototype = typeof value === "object" && value !== null ? Object.getPrototypeOf(value) : undefined;
  if (prototype !== null && prototype !== Object.prototype) throw new ArgumentError(name, "a plain object");
  return value as Record<string, unknown>;
}

export function asChoice<Choice extends string>(
  value: unknown,
  name: string,
  choices: readonly Choice[],
): Choice {
  if (!choices.includes(value as Choice)) throw new ArgumentError(name, `one of ${choices.join(", ")}`);
  return value as Choice;
}
