/** The globals that each part exports, under the same names. */
export const GLOBAL_PARTS: Readonly<Record<string, readonly string[]>> = {
  blob: ["Blob", "File"],
  buffer: ["Buffer"],
  clone: ["structuredClone"],
  compression: ["CompressionStream", "DecompressionStream"],
  fetch: ["fetch"],
  "form-data": ["FormData"],
  http: ["Headers", "Request", "Response"],
  messaging: ["MessageChannel", "MessageEvent", "MessagePort"],
  os: ["navigator"],
  performance: ["performance"],
  process: ["process"],
  subtle: ["CryptoKey", "SubtleCrypto"],
  text: ["TextDecoder", "TextDecoderStream", "TextEncoder", "TextEncoderStream", "atob", "btoa"],
  timers: [
    "clearImmediate",
    "clearInterval",
    "clearTimeout",
    "queueMicrotask",
    "setImmediate",
    "setInterval",
    "setTimeout",
  ],
  url: ["URL", "URLSearchParams"],
  "web-crypto": ["Crypto", "crypto"],
  "web-events": ["AbortController", "AbortSignal", "CustomEvent", "DOMException", "Event", "EventTarget"],
  "web-socket": ["CloseEvent", "WebSocket"],
  "web-streams": [
    "ByteLengthQueuingStrategy",
    "CountQueuingStrategy",
    "ReadableByteStreamController",
    "ReadableStream",
    "ReadableStreamBYOBReader",
    "ReadableStreamBYOBRequest",
    "ReadableStreamDefaultController",
    "ReadableStreamDefaultReader",
    "TransformStream",
    "TransformStreamDefaultController",
    "WritableStream",
    "WritableStreamDefaultController",
    "WritableStreamDefaultWriter",
  ],
};

export function setGlobal(name: string, value: unknown): void {
  Object.defineProperty(globalThis, name, { value, writable: true, configurable: true });
}

/** Defines a global that behaves like an ordinary writable one, but is made on first use. */
export function setLazyGlobal(name: string, make: () => unknown): void {
  const get = (): unknown => {
    const value = make();
    // A library may have frozen the global object, or kept this getter and replaced the property.
    if (Object.getOwnPropertyDescriptor(globalThis, name)?.get === get)
      Reflect.defineProperty(globalThis, name, { value, writable: true });
    return value;
  };
  function set(this: object | undefined, value: unknown): void {
    // `this` is another object when that one inherits from the global object.
    Object.defineProperty(this ?? globalThis, name, { value, writable: true, configurable: true });
  }
  Object.defineProperty(globalThis, name, { get, set, configurable: true });
}
