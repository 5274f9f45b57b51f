import type { Storage } from "../../sdk/powers.ts";
import type { HostArguments } from "./operations.ts";

/** How long an update's function may keep the same isolate's other updates of its key waiting. */
const TURN_MS = 1000;

/** Runs `callback` later, unless the function that it returns is called first. */
type Timer = (delayMs: number, callback: () => void) => () => void;

function nodeTimer(delayMs: number, callback: () => void): () => void {
  const timer = setTimeout(callback, delayMs);
  return () => clearTimeout(timer);
}

/** The SDK's `storage`, over the operation of that name. */
export function storageClient(
  operation: (...args: HostArguments<"storage">) => unknown,
  startTimer: Timer = nodeTimer,
): Storage {
  const ask = async <T>(...args: HostArguments<"storage">): Promise<T> => (await operation(...args)) as T;
  const lastTurns = new Map<string, Promise<void>>();

  /** Turns only spare a burst of updates from undoing each other's work. The host's `swap` is what makes one atomic. */
  async function takeTurn(key: string): Promise<() => void> {
    const previous = lastTurns.get(key);
    let resolve: () => void;
    const turn = new Promise<void>((settle) => {
      resolve = settle;
    });
    lastTurns.set(key, turn);
    await previous;
    return () => {
      if (lastTurns.get(key) === turn) lastTurns.delete(key);
      resolve();
    };
  }

  return {
    get: (key) => ask("get", key),
    set: (key, value) => ask("set", key, value),
    delete: (key) => ask("delete", key),
    keys: () => ask("keys"),
    async update<T>(key: string, change: (value: T | undefined) => T | PromiseLike<T>): Promise<T> {
      if (typeof change !== "function")
        throw new TypeError("storage.update takes a key, and a function from its old value to its new one.");
      for (let conflicts = 0; ; conflicts++) {
        const endTurn = await takeTurn(key);
        try {
          const old = await ask<{ value?: T; version?: string }>("read", key, conflicts);
          let value = change(old.value);
          if (typeof (value as PromiseLike<T> | undefined)?.then === "function")
            value = await Promise.resolve(value).finally(startTimer(TURN_MS, endTurn));
          if (value === undefined && old.value === undefined) return value as T;
          if (await ask("swap", key, { value, version: old.version })) return value as T;
        } finally {
          endTurn();
        }
      }
    },
  };
}
