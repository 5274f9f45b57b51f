import type { EventEmitter } from "node:events";
import { abortError } from "../support/errors.ts";

export type Source = EventEmitter | EventTarget;
type Listener = (...args: unknown[]) => void;

interface Options {
  signal?: AbortSignal;
  close?: string[];
}

/** Adds a listener to either kind of source, and returns what removes it. */
function listen(source: Source, name: string, listener: Listener): () => void {
  if ("on" in source) {
    source.on(name, listener);
    return () => source.removeListener(name, listener);
  }
  source.addEventListener(name, listener);
  return () => source.removeEventListener(name, listener);
}

/** Listens for an event, and for the errors and the abort that end the wait for it. */
function watch(
  source: Source,
  name: string,
  signal: AbortSignal | undefined,
  onEvent: Listener,
  onError: Listener,
): (() => void)[] {
  if (signal?.aborted) throw abortError(signal);
  const removers = [listen(source, name, onEvent)];
  if (name !== "error" && "on" in source) removers.push(listen(source, "error", onError));
  if (signal) removers.push(listen(signal, "abort", () => onError(abortError(signal))));
  return removers;
}

export function once(source: Source, name: string, { signal }: Options = {}): Promise<unknown[]> {
  return new Promise((resolve, reject) => {
    const finish = (settle: () => void): void => {
      for (const remove of removers) remove();
      settle();
    };
    const removers = watch(
      source,
      name,
      signal,
      (...args) => finish(() => resolve(args)),
      (error) => finish(() => reject(error)),
    );
  });
}

export function on(
  source: Source,
  name: string,
  { signal, close = [] }: Options = {},
): AsyncIterableIterator<unknown[]> {
  const events: unknown[][] = [];
  const sleepers: (() => void)[] = [];
  const errors: unknown[] = [];
  let ended = false;

  const wake = (): void => {
    for (const sleeper of sleepers.splice(0)) sleeper();
  };
  const end = (): void => {
    ended = true;
    for (const remove of removers) remove();
    wake();
  };
  const receive = (...args: unknown[]): void => {
    events.push(args);
    wake();
  };
  const fail = (error: unknown): void => {
    errors.push(error);
    end();
  };
  const removers = watch(source, name, signal, receive, fail);
  for (const closing of close) removers.push(listen(source, closing, end));

  return {
    async next() {
      while (events.length === 0 && !ended) await new Promise<void>((resolve) => sleepers.push(resolve));
      const value = events.shift();
      if (value) return { value, done: false };
      if (errors.length > 0) throw errors.pop();
      return { value: undefined, done: true };
    },
    async return() {
      end();
      return { value: undefined, done: true };
    },
    [Symbol.asyncIterator]() {
      return this;
    },
  };
}

export function addAbortListener(signal: AbortSignal, listener: () => void): Disposable {
  if (signal.aborted) queueMicrotask(listener);
  const remove = listen(signal, "abort", listener);
  return { [Symbol.dispose]: remove };
}
