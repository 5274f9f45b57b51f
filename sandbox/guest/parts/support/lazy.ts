import { kernel } from "./kernel.ts";

interface Parts {
  "async-hooks": typeof import("../async-hooks.ts");
  blob: typeof import("../blob.ts");
  buffer: typeof import("../buffer.ts");
  clone: typeof import("../clone.ts");
  comparisons: typeof import("../comparisons.ts");
  compression: typeof import("../compression.ts");
  events: typeof import("../events.ts");
  "form-data": typeof import("../form-data.ts");
  "fs-streams": typeof import("../fs-streams.ts");
  hashes: typeof import("../hashes.ts");
  idna: typeof import("../idna.ts");
  inspect: typeof import("../inspect.ts");
  "node-timers": typeof import("../node-timers.ts");
  performance: typeof import("../performance.ts");
  process: typeof import("../process.ts");
  stream: typeof import("../stream.ts");
  "string-decoder": typeof import("../string-decoder.ts");
  subtle: typeof import("../subtle.ts");
  text: typeof import("../text.ts");
  timers: typeof import("../timers.ts");
  url: typeof import("../url.ts");
  "web-events": typeof import("../web-events.ts");
  "web-streams": typeof import("../web-streams.ts");
}

/** Another part, for code that seldom needs it. An `import` would load it along with the importer. */
export function part<Name extends keyof Parts>(name: Name): Parts[Name] {
  return kernel.part(name) as Parts[Name];
}

/** Adds writable members to `target` that are made on first use. */
export function withLazy<T extends object>(target: T, makers: Record<string, () => unknown>): T {
  for (const [name, make] of Object.entries(makers)) {
    const set = (value: unknown): unknown => {
      Reflect.defineProperty(target, name, { value, writable: true });
      return value;
    };
    Object.defineProperty(target, name, {
      get: () => set(make()),
      set,
      enumerable: true,
      configurable: true,
    });
  }
  return target;
}

export function domException(message: string, name: string): Error {
  return new (part("web-events").DOMException)(message, name);
}
