import type { Boundary } from "./boundary.ts";
import { BINARY_TYPES, type BinaryType } from "./messages.ts";
import { streamKindOf } from "./streams.ts";
import { WEB_TYPES, type WebType } from "./web-values.ts";

export type ValueType =
  | "Object"
  | "BareObject"
  /** Its prototypes hold only data, which crosses with its own. */
  | "Record"
  | "Array"
  | "Date"
  | "RegExp"
  | "URL"
  | "Map"
  | "Set"
  | "Error"
  | BinaryType
  | WebType
  /** Crosses by reference, or not at all. */
  | "Other";

const { getPrototypeOf, hasOwn, prototype: objectPrototype } = Object;
const { prototype: arrayPrototype } = Array;
const COPIED = new Set<string>(["Date", "RegExp", "Map", "Set", ...BINARY_TYPES]);

function classNameOf(value: object): string {
  const name: unknown = getPrototypeOf(value)?.constructor?.name;
  return typeof name === "string" ? name : "";
}

/** A class's `constructor` counts as a method, so that the application's own objects do not cross by accident. */
function holdsOnlyData(prototype: object): boolean {
  // The instance in each call comes this way.
  if (hasOwn(prototype, "constructor") && typeof prototype.constructor === "function") return false;
  let link: object | null = prototype;
  for (let depth = 0; link !== null && link !== objectPrototype; link = getPrototypeOf(link)) {
    const properties = Reflect.ownKeys(link).map((key) => Object.getOwnPropertyDescriptor(link, key));
    if (
      ++depth > 16 ||
      properties.some((found) => !found || !("value" in found) || typeof found.value === "function")
    )
      return false;
  }
  return true;
}

/** By name, so that a framework's subclass counts. A look-alike whose body is a Node stream does not. */
function isWeb(tag: string, value: object): boolean {
  if (!WEB_TYPES.includes(tag as WebType)) return false;
  const { body = null } = value as { body?: object | null };
  return body === null || streamKindOf(body) === "web";
}

/** Names an object that is refused. A bundler's short name says nothing, so some of the methods go with one. */
export function describeInstance(value: object): string {
  const [name, tag] = [classNameOf(value), Reflect.get(value, Symbol.toStringTag)];
  const known = name.length > 2 || typeof tag !== "string" ? name : tag;
  const methods = known.length > 2 ? [] : Object.getOwnPropertyNames(getPrototypeOf(value) ?? {});
  const shown = methods
    .filter((method) => method !== "constructor" && /^[a-z]\w{2,30}$/.test(method))
    .slice(0, 5);
  return `an instance of ${known || "an unnamed class"}${shown.length > 0 ? ` (with ${shown.join(", ")})` : ""}`;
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
  const described = objectPrototype.toString.call(value);
  const tag = described === "[object Object]" ? "Object" : described.slice(8, -1);
  if (tag === "Error" || value instanceof Error) return "Error";
  if (boundary.web && tag !== "Object" && isWeb(tag, value)) return tag as WebType;
  if (Array.isArray(value)) return "Array";
  if (tag === "Object" && !(Symbol.asyncIterator in value) && holdsOnlyData(prototype)) return "Record";
  // Fake timers make each date an instance of a subclass, which names Date as its constructor.
  if (tag === "Date" && value.constructor?.name === tag) return tag;
  if (tag !== classNameOf(value)) return "Other";
  if (tag === "Object") return getPrototypeOf(prototype) === null ? "Object" : "Other";
  return COPIED.has(tag) ? (tag as ValueType) : "Other";
}
