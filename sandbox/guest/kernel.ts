import type {
  HostArguments,
  HostOperation,
  HostOperations,
  NativeName,
  Natives,
} from "../wire/operations.ts";
import type { WebType } from "../wire/web-values.ts";

/**
 * What the guest's platform (globals, Node polyfills, powers) is built on. Arguments and results cross through
 * the value codec.
 */
export interface Kernel {
  /** `memory_mb`, in bytes. */
  readonly memoryLimit: number;
  /** `known` is the id of the host's call that the running code is working for, or 0. */
  readonly callers: { known: number };
  /** Set by a bundle of Node builds, which expect `process` to say that this is Node. */
  posesAsNode?: boolean;
  /** Set once there is an AsyncLocalStorage. It ties a callback to the stores that are current. */
  carry?<Fn extends (...args: never[]) => unknown>(callback: Fn): Fn;
  /** Calls an operation of the host and blocks until it answers. Functions and promises cross by reference. */
  ask<Name extends HostOperation>(
    operation: Name,
    ...args: HostArguments<Name>
  ): ReturnType<HostOperations[Name]>;
  /** The same without blocking. A promise that the operation returns is awaited on the host. */
  askAsync<Name extends HostOperation>(operation: Name, ...args: HostArguments<Name>): Promise<unknown>;
  /** Calls a function of `sandbox/runner/natives`, synchronously and with copied values only. */
  native<Name extends NativeName>(name: Name, ...args: Parameters<Natives[Name]>): ReturnType<Natives[Name]>;
  /** Runs `dist/guest/<name>.js` on first use and returns its exports. */
  part(name: string): unknown;
  /** Runs `callback` once, in a turn of its own. What it throws is reported to the host. */
  startTimer(delayMs: number, callback: () => void): number;
  stopTimer(id: number): void;
  log(level: "debug" | "info" | "log" | "warn" | "error", message: string): void;
  /** Sends an uncaught error to the host's `error` event. */
  report(error: unknown): void;
}

/** What the platform gives back to the guest's core. */
export interface Platform {
  /** A Node polyfill, by its `node:` name. */
  require(id: string): unknown;
  part(name: string): unknown;
  /** The real constructor, whatever the plugin did to the global. Loads it if need be. */
  load(name: CodecGlobal): unknown;
  /** The same, or undefined while it is not loaded, when no value can be one. */
  peek(name: CodecGlobal): unknown;
}

export type CodecGlobal =
  "Buffer" | "URL" | "AbortController" | "AbortSignal" | "DOMException" | "ReadableStream" | WebType;
