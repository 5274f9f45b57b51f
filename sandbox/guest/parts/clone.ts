import { domException } from "./support/lazy.ts";
import { tagOf } from "./support/web.ts";
import { types } from "./types.ts";

type Copies = Map<unknown, unknown>;

const ERRORS = [EvalError, RangeError, ReferenceError, SyntaxError, TypeError, URIError];
/** These cannot change, or are meant to be shared, so the clone is the same object. */
const KEPT = ["Blob", "File", "CryptoKey", "DOMException", "SharedArrayBuffer", "WebAssembly.Module"];
const REFUSED =
  /^(Promise|Symbol|Weak(Map|Set|Ref)|FinalizationRegistry|(Async)?Generator|.* Iterator|URL(SearchParams)?|Headers|Request|Response|(Readable|Writable|Transform)Stream|MessagePort|Intl\..*|WebAssembly\..*)$/;

function refuse(what: string): Error {
  return domException(`${what} could not be cloned.`, "DataCloneError");
}

function copyBuffer(buffer: ArrayBuffer): ArrayBuffer {
  if (buffer.detached) throw refuse("A detached ArrayBuffer");
  if (!buffer.resizable) return buffer.slice(0);
  const copy = new ArrayBuffer(buffer.byteLength, { maxByteLength: buffer.maxByteLength });
  new Uint8Array(copy).set(new Uint8Array(buffer));
  return copy;
}

/** The copy of an object, still without the values that may lead back to it. */
function startCopy(value: object, copies: Copies): object {
  if (Array.isArray(value)) return new Array(value.length);
  const tag = tagOf(value);
  if (tag === "Object") return {};
  if (KEPT.includes(tag)) return value;
  if (REFUSED.test(tag)) throw refuse(`#<${tag}>`);
  if (ArrayBuffer.isView(value)) {
    const length = "length" in value ? value.length : value.byteLength;
    return new (Reflect.get(globalThis, tag))(clone(value.buffer, copies), value.byteOffset, length);
  }
  if (types.isArrayBuffer(value)) return copyBuffer(value as ArrayBuffer);
  if (types.isDate(value)) return new Date((value as Date).getTime());
  if (types.isRegExp(value)) return new RegExp(value as RegExp);
  if (types.isMap(value)) return new Map();
  if (types.isSet(value)) return new Set();
  if (types.isBoxedPrimitive(value)) return Object(value.valueOf());
  if (!types.isNativeError(value)) return {};
  const { name, message, stack } = value as Error;
  const error = new (ERRORS.find((type) => type.name === name) ?? Error)(message || undefined);
  return Object.assign(error, { stack });
}

function fillCopy(value: object, copy: object, copies: Copies): void {
  const define = (key: string, enumerable: boolean): void => {
    const member = clone(Reflect.get(value, key), copies);
    Object.defineProperty(copy, key, { value: member, enumerable, writable: true, configurable: true });
  };
  if (copy instanceof Map) {
    for (const [key, member] of [...(value as Copies)]) copy.set(clone(key, copies), clone(member, copies));
  } else if (copy instanceof Set) {
    for (const member of [...(value as Set<unknown>)]) copy.add(clone(member, copies));
  } else if (copy instanceof Error) {
    if (Object.hasOwn(value, "cause")) define("cause", false);
  } else if (Array.isArray(copy) || Object.getPrototypeOf(copy) === Object.prototype) {
    for (const key of Object.keys(value)) {
      // Assigning is faster, but would run a setter such as `__proto__`.
      if (key in copy) define(key, true);
      else (copy as Record<string, unknown>)[key] = clone(Reflect.get(value, key), copies);
    }
  }
}

function clone(value: unknown, copies: Copies): unknown {
  if (typeof value === "function" || typeof value === "symbol") throw refuse(String(value));
  if (typeof value !== "object" || value === null) return value;
  if (copies.has(value)) return copies.get(value);
  const copy = startCopy(value, copies);
  copies.set(value, copy);
  if (copy !== value) fillCopy(value, copy, copies);
  return copy;
}

export function structuredClone<T>(value: T, options?: { transfer?: Iterable<ArrayBuffer> }): T {
  const transfer = [...(options?.transfer ?? [])];
  if (!transfer.every(types.isArrayBuffer) || new Set(transfer).size < transfer.length)
    throw domException("Only distinct ArrayBuffers can be transferred.", "DataCloneError");
  const copy = clone(value, new Map());
  // Node 20's engine cannot detach a buffer, so there the original stays usable.
  for (const buffer of transfer) buffer.transfer?.(0);
  return copy as T;
}
