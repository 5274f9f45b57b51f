/** Where something lives: a part, and which of its exports (all of them when none is named). */
export type PartExport = readonly [part: string, name?: string];

/** The stand-ins for Node's built-in modules, by their names without `node:`. */
export const MODULE_PARTS: Readonly<Record<string, PartExport>> = {
  assert: ["assert", "assert"],
  "assert/strict": ["assert", "strict"],
  buffer: ["buffer", "buffer"],
  console: ["console", "consoleModule"],
  crypto: ["crypto", "crypto"],
  events: ["events", "EventEmitter"],
  "fs/promises": ["fs"],
  module: ["module", "module"],
  os: ["os", "os"],
  path: ["path", "posix"],
  "path/posix": ["path", "posix"],
  perf_hooks: ["performance", "perfHooks"],
  process: ["process", "process"],
  querystring: ["querystring", "querystring"],
  stream: ["stream", "stream"],
  "stream/consumers": ["stream", "consumers"],
  "stream/promises": ["stream", "promises"],
  "stream/web": ["web-streams", "webStreams"],
  string_decoder: ["string-decoder", "stringDecoder"],
  timers: ["timers", "timers"],
  "timers/promises": ["timers", "promises"],
  tty: ["os", "tty"],
  url: ["legacy-url", "url"],
  util: ["util", "util"],
  "util/types": ["types", "types"],
  zlib: ["zlib", "zlib"],
};

export const GUEST_MODULES: readonly string[] = Object.keys(MODULE_PARTS);
