import { TRACK_PROXIES } from "../../wire/polyfills.ts";
import { notSupported } from "./support/errors.ts";
import { tagOf } from "./support/web.ts";

type Check = (value: unknown) => boolean;

/** Recognises a built-in by a method or getter that works on nothing else. */
function branded(type: { prototype: object; name: string }, member: string): Check {
  const { get, value: method } = Object.getOwnPropertyDescriptor(type.prototype, member) ?? {};
  return (value) => {
    // Throwing is slow, so the plainly different are turned away first.
    if (typeof value !== "object" || value === null) return false;
    if (!Object.prototype.isPrototypeOf.call(type.prototype, value) && tagOf(value) !== type.name)
      return false;
    try {
      (get ?? method).call(value);
      return true;
    } catch {
      return false;
    }
  };
}

function tagged(...tags: string[]): Check {
  return (value) => tags.includes(tagOf(value));
}

const typedArrayName = Object.getOwnPropertyDescriptor(
  Object.getPrototypeOf(Int8Array.prototype),
  Symbol.toStringTag,
)?.get as (this: unknown) => string | undefined;

const TYPED_ARRAYS =
  "BigInt64 BigUint64 Float16 Float32 Float64 Int8 Int16 Int32 Uint8 Uint8Clamped Uint16 Uint32".split(" ");

const boxes = {
  isBigIntObject: branded(BigInt, "valueOf"),
  isBooleanObject: branded(Boolean, "valueOf"),
  isNumberObject: branded(Number, "valueOf"),
  isStringObject: branded(String, "valueOf"),
  isSymbolObject: branded(Symbol, "valueOf"),
};
const isArrayBuffer = branded(ArrayBuffer, "byteLength");
const isSharedArrayBuffer = branded(SharedArrayBuffer, "byteLength");

/** JavaScript cannot tell a proxy, so a bundle that names `isProxy` has them noted from its start. */
let proxies: WeakSet<object> | undefined;

function trackProxies(): void {
  const made = new WeakSet<object>();
  const noted = <T extends object>(proxy: T): T => made.add(proxy) && proxy;
  const { revocable } = Proxy;
  Proxy.revocable = (target, handler) => {
    const pair = revocable(target, handler);
    noted(pair.proxy);
    return pair;
  };
  globalThis.Proxy = new Proxy(Proxy, {
    construct: (target, args) => noted(Reflect.construct(target, args)),
  });
  proxies = made;
}

function isProxy(value: unknown): boolean {
  if (!proxies) throw notSupported("util.types.isProxy under a computed name");
  return proxies.has(value as object);
}

export const types = {
  [Symbol.for(TRACK_PROXIES)]: trackProxies,
  isProxy,
  ...boxes,
  ...Object.fromEntries(
    TYPED_ARRAYS.map((kind) => [
      `is${kind}Array`,
      (value: unknown) => typedArrayName.call(value) === `${kind}Array`,
    ]),
  ),
  isAnyArrayBuffer: (value: unknown): boolean => isArrayBuffer(value) || isSharedArrayBuffer(value),
  isArgumentsObject: tagged("Arguments"),
  isArrayBuffer,
  isArrayBufferView: ArrayBuffer.isView,
  isAsyncFunction: tagged("AsyncFunction", "AsyncGeneratorFunction"),
  isBoxedPrimitive: (value: unknown): boolean => Object.values(boxes).some((check) => check(value)),
  isCryptoKey: tagged("CryptoKey"),
  isDataView: branded(DataView, "buffer"),
  isDate: branded(Date, "getTime"),
  isEventTarget: (value: unknown): boolean => value instanceof EventTarget,
  // Only a native add-on can make one.
  isExternal: (): boolean => false,
  isGeneratorFunction: tagged("GeneratorFunction", "AsyncGeneratorFunction"),
  isGeneratorObject: tagged("Generator", "AsyncGenerator"),
  isKeyObject: tagged("KeyObject"),
  isMap: branded(Map, "size"),
  isMapIterator: tagged("Map Iterator"),
  isModuleNamespaceObject: tagged("Module"),
  isNativeError: (value: unknown): boolean =>
    tagOf(value) === "Error" || (value instanceof Error && Symbol.toStringTag in value),
  isPromise: (value: unknown): boolean => value instanceof Promise,
  isRegExp: branded(RegExp, "source"),
  isSet: branded(Set, "size"),
  isSetIterator: tagged("Set Iterator"),
  isSharedArrayBuffer,
  isTypedArray: (value: unknown): boolean => typedArrayName.call(value) !== undefined,
  isWeakMap: branded(WeakMap, "has"),
  isWeakSet: branded(WeakSet, "has"),
};
