/** Where something lives: a part, and which of its exports (all of them when none is named). */
export type PartExport = readonly [part: string, name?: string];

/** The polyfills for Node's built-in modules, by their names without `node:`. A new one changes what is bundled: see toolchain.ts. */
export const MODULE_PARTS: Readonly<Record<string, PartExport>> = {
  assert: ["assert", "assert"],
  "assert/strict": ["assert", "strict"],
  async_hooks: ["async-hooks", "asyncHooks"],
  buffer: ["buffer", "buffer"],
  console: ["console", "consoleModule"],
  constants: ["os", "constants"],
  crypto: ["node-crypto", "crypto"],
  diagnostics_channel: ["diagnostics", "diagnostics"],
  dns: ["dns", "dns"],
  "dns/promises": ["dns", "promises"],
  events: ["events", "EventEmitter"],
  fs: ["fs", "fs"],
  "fs/promises": ["fs", "promises"],
  http: ["node-http", "http"],
  https: ["node-http", "https"],
  module: ["module", "module"],
  net: ["node-net", "net"],
  os: ["os", "os"],
  path: ["path", "posix"],
  "path/posix": ["path", "posix"],
  perf_hooks: ["performance", "perfHooks"],
  process: ["process", "process"],
  punycode: ["punycode", "punycode"],
  querystring: ["querystring", "querystring"],
  readline: ["readline", "readline"],
  stream: ["stream", "stream"],
  "stream/consumers": ["stream", "consumers"],
  "stream/promises": ["stream", "promises"],
  "stream/web": ["web-streams", "webStreams"],
  string_decoder: ["string-decoder", "stringDecoder"],
  timers: ["node-timers", "timers"],
  "timers/promises": ["node-timers", "promises"],
  tls: ["node-net", "tls"],
  tty: ["os", "tty"],
  url: ["legacy-url", "url"],
  util: ["util", "util"],
  "util/types": ["types", "types"],
  v8: ["os", "v8"],
  zlib: ["zlib", "zlib"],
};

export const GUEST_MODULES: readonly string[] = Object.keys(MODULE_PARTS);

/** Where a plugin sees its libraries' own files, and the key of the function of `node:fs` that a bundle gives them to. */
export const LIBRARIES_FOLDER = "/plugin/node_modules";
export const LIBRARY_FILES = "offshoot.libraryFiles";

/** Keys of `node:async_hooks` and `node:util/types`, for what a bundle has to set up before its own code runs. */
export const AWAITS = "offshoot.awaits";
export const TRACK_PROXIES = "offshoot.trackProxies";

/** The polyfill for a module, loaded by `loadPart`. */
export function requireModule(id: string, loadPart: (name: string) => unknown): unknown {
  const module = id.replace(/^node:/, "");
  if (!Object.hasOwn(MODULE_PARTS, module)) {
    const message = `The module "${id}" is not available in a sandboxed plugin.`;
    throw Object.assign(new Error(message), { code: "MODULE_NOT_FOUND" });
  }
  const [part, name] = MODULE_PARTS[module] as PartExport;
  const exports = loadPart(part) as Record<string, unknown>;
  return name === undefined ? exports : exports[name];
}
