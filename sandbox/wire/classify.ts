import type { Boundary } from "./boundary.ts";
import { BINARY_TYPES, type BinaryType } from "./messages.ts";

export type ValueType =
  | "Object"
  | "BareObject"
  | "Array"
  | "Date"
  | "RegExp"
  | "URL"
  | "Map"
  | "Set"
  | "Error"
  | BinaryType
  /** Crosses by reference, or not at all. */
  | "Other";

const { getPrototypeOf, prototype: objectPrototype } = Object;
const { prototype: arrayPrototype } = Array;
const COPIED = new Set<string>(["Array", "Date", "RegExp", "Map", "Set", ...BINARY_TYPES]);

export function classNameOf(value: object): string {
  const name: unknown = getPrototypeOf(value)?.constructor?.name;
  return typeof name === "string" ? name : "";
}

/** The one place that decides what an object is. */
export function classify(value: object, boundary: Boundary): ValueType {
  const prototype: object | null = getPrototypeOf(value);
  if (prototype === objectPrototype) return Symbol.asyncIterator in value ? "Other" : "Object";
  if (prototype === arrayPrototype) return "Array";
  if (prototype === null) return "BareObject";
  const recognised = boundary.recognise(value);
  if (recognised) return recognised;
  // Names rather than identities, since test runners hand over objects from other realms.
  const tag = objectPrototype.toString.call(value).slice(8, -1);
  if (tag === "Error" || value instanceof Error) return "Error";
  if (tag !== classNameOf(value)) return "Other";
  if (tag === "Object") return getPrototypeOf(prototype) === null ? "Object" : "Other";
  return COPIED.has(tag) ? (tag as ValueType) : "Other";
}
