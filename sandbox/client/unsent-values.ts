import { EventEmitter } from "node:events";
import { COST } from "../wire/costs.ts";

const guarded = new WeakSet<object>();
const failures = new WeakMap<object, unknown>();

/** A stream that fails with no listener ends the process, and the plugin's first read may be a while in coming. */
export function guardStream(value: object): void {
  if (!(value instanceof EventEmitter) || guarded.has(value)) return;
  guarded.add(value);
  value.on("error", (error) => failures.has(value) || failures.set(value, error));
}

function guardPromise(promise: Promise<unknown>): void {
  if (guarded.has(promise)) return;
  guarded.add(promise);
  promise.then(guardUnsent).catch(() => {});
}

/** Starts to read a stream, or throws what it failed with. Node's own streams would tell; readline would not. */
export function iterate(iterable: AsyncIterable<unknown>): AsyncIterator<unknown> {
  if (failures.has(iterable)) throw failures.get(iterable);
  return iterable[Symbol.asyncIterator]();
}

/**
 * Goes through a value that has to wait before it is sent, and runs none of its getters. It guards the streams and
 * promises in it against failing meanwhile, and returns an estimate of its size.
 */
export function guardUnsent(root: unknown): number {
  const objects = new Set<object>();
  let bytes = 0;
  const visit = (value: unknown): void => {
    bytes += typeof value === "string" ? COST.boxed + value.length : COST.slot;
    if (typeof value === "object" && value !== null) objects.add(value);
  };
  visit(root);
  for (const object of objects) {
    bytes += COST.object;
    if (Array.isArray(object) || object instanceof Set) object.forEach(visit);
    else if (ArrayBuffer.isView(object) || object instanceof ArrayBuffer) bytes += object.byteLength;
    else if (object instanceof Map) for (const pair of object) pair.forEach(visit);
    else if (object instanceof Promise) guardPromise(object);
    else if (Symbol.asyncIterator in object) guardStream(object);
    else if (Object.getPrototypeOf(Object.getPrototypeOf(object) ?? object) === null)
      for (const key of Object.keys(object)) visit(Object.getOwnPropertyDescriptor(object, key)?.value);
  }
  return bytes;
}
