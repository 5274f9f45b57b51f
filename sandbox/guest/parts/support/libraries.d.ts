// Types for the bundled libraries that ship none. Most are ports of the Node module whose types they borrow.
declare module "assert/build/assert.js" {
  const assert: typeof import("node:assert");
  export default assert;
}
declare module "assert/build/internal/util/comparisons.js" {
  export function isDeepStrictEqual(a: unknown, b: unknown): boolean;
}
declare module "events/events.js" {
  const EventEmitter: typeof import("node:events").EventEmitter;
  export default EventEmitter;
}
declare module "path-browserify" {
  const path: typeof import("node:path");
  export default path;
}
declare module "readable-stream/lib/stream.js" {
  const stream: typeof import("node:stream");
  export default stream;
}
declare module "string_decoder/lib/string_decoder.js" {
  export { StringDecoder } from "node:string_decoder";
}
declare module "tr46" {
  export function toASCII(domain: string, options?: object): string | null;
  export function toUnicode(domain: string, options?: object): { domain: string; error: boolean };
}
declare module "url/url.js" {
  const url: typeof import("node:url");
  export default url;
}
declare module "whatwg-url" {
  export { URL, URLSearchParams } from "node:url";
}
declare module "*/multi-byte.encodings.json" {
  const tables: object;
  export default tables;
}
declare module "punycode/punycode.es6.js" {
  const punycode: object;
  export default punycode;
}
