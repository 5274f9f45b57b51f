import type { Transform, TransformOptions } from "node:stream";
import { part } from "../support/lazy.ts";

const STREAM_MEMBERS =
  `addListener destroy destroyed emit end listenerCount off on once pause pipe prependListener read
  readable removeListener resume setEncoding unpipe writable write _readableState _writableState`.split(
    /\s+/,
  );

/**
 * Lets a class's instances double as Transform streams, as Node's hashes and ciphers do. The stream is made when one
 * of its members is first wanted, so that `update` and `digest` do not load the stream library.
 */
export function streamOnDemand<T extends object>(
  prototype: T,
  options: (instance: T) => TransformOptions,
): void {
  const streams = new WeakMap<T, Transform>();
  function memberOf(instance: T, name: PropertyKey): unknown {
    const stream = streams.get(instance) ?? new (part("stream").stream.Transform)(options(instance));
    streams.set(instance, stream);
    const member = Reflect.get(stream, name);
    if (typeof member !== "function") return member;
    return (...args: unknown[]): unknown => {
      const result = member.apply(stream, args);
      return result === stream ? instance : result;
    };
  }
  for (const name of [...STREAM_MEMBERS, Symbol.asyncIterator]) {
    Object.defineProperty(prototype, name, {
      get(this: T) {
        return memberOf(this, name);
      },
      configurable: true,
    });
  }
}
