export const INSPECT: unique symbol = Symbol.for("nodejs.util.inspect.custom");

export type Inspect = (value: unknown, options: object) => string;

/** Passed to the constructors that only the platform may call. */
export const INTERNAL: unique symbol = Symbol("internal");

export function requireInternal(token: unknown): void {
  if (token !== INTERNAL) throw new TypeError("Illegal constructor");
}

/** Makes a class look like a web interface: tagged, with enumerable members, and `shown` listed by `console.log`. */
export function webInterface(type: { name: string; prototype: object }, shown?: string[]): void {
  const { name, prototype } = type;
  for (const key of Object.getOwnPropertyNames(prototype))
    if (key !== "constructor") Object.defineProperty(prototype, key, { enumerable: true });
  Object.defineProperty(prototype, Symbol.toStringTag, { value: name, configurable: true });
  if (!shown) return;
  function show(this: Record<string, unknown>, _depth: number, options: object, inspect: Inspect): string {
    return `${name} ${inspect(Object.fromEntries(shown?.map((key) => [key, this[key]]) ?? []), options)}`;
  }
  Object.defineProperty(prototype, INSPECT, { value: show, writable: true, configurable: true });
}

/** A value's class, as far as it can be told without loading that class. */
export function tagOf(value: unknown): string {
  return Object.prototype.toString.call(value).slice(8, -1);
}

/** `forEach`, `keys`, `values` and iteration for a class that has `entries`. */
export abstract class Pairs<Value> {
  abstract entries(): IterableIterator<[string, Value]>;

  *keys(): IterableIterator<string> {
    for (const [name] of this.entries()) yield name;
  }

  *values(): IterableIterator<Value> {
    for (const [, value] of this.entries()) yield value;
  }

  forEach(callback: (value: Value, name: string, parent: this) => void, thisArg?: unknown): void {
    for (const [name, value] of this.entries()) callback.call(thisArg, value, name, this);
  }

  [Symbol.iterator](): IterableIterator<[string, Value]> {
    return this.entries();
  }
}
