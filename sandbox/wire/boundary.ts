import type { ErrorRecord, Reference } from "./messages.ts";
import type { Web } from "./web-values.ts";

export type RefusalCode = "ERR_PLUGIN_VALUE" | "ERR_PLUGIN_LIMIT";

/** What the codec needs from the side that it runs on. */
export interface Boundary {
  /** Tells this side's Buffers and URLs, which a guest may not have loaded yet, from other objects. */
  recognise(value: object): "Buffer" | "URL" | undefined;
  makeBuffer(bytes: ArrayBuffer): unknown;
  makeUrl(href: string): unknown;
  /** Missing where only plain copies may cross. */
  web?: Web | undefined;
  describeError(error: Error): { record: ErrorRecord; fields: [string, unknown][] };
  /** Makes the error at once, so that its fields can refer to it. `define` then receives each field. */
  reviveError(record: ErrorRecord): { error: Error; define(key: string, value: unknown): void };
  /** Exports a value that crosses by reference, or returns undefined if it cannot. A method needs its `holder`. */
  refer(value: object, holder?: object): Reference | undefined;
  /** On the host: what to send instead of a value that would be refused. */
  convert?: (value: unknown) => unknown;
  /** For the arguments of a construction: lends an object that would still be refused, as a token. */
  tokenFor?: (value: object, description: string) => Reference;
  resolve(reference: Reference): unknown;
  refuse(code: RefusalCode, message: string): Error;
  /** Takes this side's paths and stack frames out of a string within an error. */
  scrub?: (text: string) => string;
  /** Told the estimated memory of each message that was decoded, apart from its text and bytes. */
  decoded?: (cost: number) => void;
  /** The same for each message that was encoded. */
  encoded?: (cost: number) => void;
}

/** The same side, for a message that lends and borrows nothing. */
export function copiesOnly(boundary: Boundary): Boundary {
  const { convert: _convert, ...rest } = boundary;
  return { ...rest, web: undefined, refer: () => undefined, resolve: () => undefined };
}

/** Own and enumerable, whatever the key: plain assignment would treat `__proto__` as a setter. */
export function defineField(target: object, key: string, value: unknown): void {
  Object.defineProperty(target, key, { value, writable: true, enumerable: true, configurable: true });
}

const ASYNC_PROTOTYPE: object = Object.getPrototypeOf(async () => {});

/** Makes a function that returns a promise count as `async`, without wrapping that promise in another. */
export function markAsync<T extends object>(fn: T): T {
  return Object.setPrototypeOf(fn, ASYNC_PROTOTYPE);
}
