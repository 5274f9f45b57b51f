type ErrorClass = new (message: string) => Error;

/** An error with one of Node's codes, which libraries test for. */
export function codedError(type: ErrorClass, code: string, message: string): Error {
  return Object.assign(new type(message), { code });
}

export function invalidType(name: string, expected: string): Error {
  return codedError(TypeError, "ERR_INVALID_ARG_TYPE", `The "${name}" argument must be ${expected}.`);
}

export function requireFunction(value: unknown, name: string): void {
  if (typeof value !== "function") throw invalidType(name, "of type function");
}

export function requireInteger(value: unknown, name: string, min: number, max: number): number {
  if (typeof value !== "number") throw invalidType(name, "of type number");
  if (Number.isInteger(value) && value >= min && value <= max) return value;
  const message = `The value of "${name}" is out of range. It must be an integer from ${min} to ${max}. Received ${value}`;
  throw codedError(RangeError, "ERR_OUT_OF_RANGE", message);
}

/** What Node's own modules reject with when their signal aborts. */
export function abortError(signal: { reason: unknown }): Error {
  const error = new Error("The operation was aborted", { cause: signal.reason });
  return Object.assign(error, { name: "AbortError", code: "ABORT_ERR" });
}

export function notSupported(what: string): Error {
  return codedError(Error, "ERR_NOT_SUPPORTED", `${what} is not supported in a sandboxed plugin.`);
}

/** Members that throw when called or constructed, so that a library which only mentions one still loads. */
export function unsupported(owner: string, names: string): Record<string, () => never> {
  const members: Record<string, () => never> = {};
  for (const name of names.trim().split(/\s+/)) {
    members[name] = function unsupportedMember(): never {
      throw notSupported(`${owner}.${name}`);
    };
  }
  return members;
}
