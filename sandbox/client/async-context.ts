import { AsyncLocalStorage, AsyncResource } from "node:async_hooks";

/** What every AsyncLocalStorage held at one moment. */
export type Context = AsyncResource;

type Stores = Record<symbol, unknown>;

const OPTIONS = { requireManualDestroy: true };

/** Offshoot's own store, which says nothing about who is calling. */
export const ownStorage = new AsyncLocalStorage<object | undefined>();

export function currentContext(): Context {
  return new AsyncResource("offshoot", OPTIONS);
}

// Node has no public way to empty a context or to compare two. It keeps the stores under symbols, beside two ids.
function storeKeys(context: Context): symbol[] {
  return Object.getOwnPropertySymbols(context).filter((key) => !key.description?.includes("async_id"));
}

/** A context with no stores. Each use gets its own, since `enterWith` changes the one that it runs in. */
export function noContext(): Context {
  const context = currentContext();
  for (const key of storeKeys(context)) (context as unknown as Stores)[key] = undefined;
  return context;
}

/** From Node 24, one key holds a map of all the stores. Before that, each has a key. */
function storesOf(context: Context): Map<unknown, unknown> {
  const stores = new Map<unknown, unknown>();
  for (const key of storeKeys(context)) {
    const value = (context as unknown as Stores)[key];
    if (key.description !== "context_frame") stores.set(key, value);
    else
      (value as Map<unknown, unknown> | undefined)?.forEach(
        (store, storage) => void stores.set(storage, store),
      );
  }
  stores.delete((ownStorage as { kResourceStore?: symbol }).kResourceStore ?? ownStorage);
  return stores;
}

export function sameContext(a: Context, b: Context): boolean {
  if (a === b) return true;
  const [ofA, ofB] = [storesOf(a), storesOf(b)];
  return [...ofA.keys(), ...ofB.keys()].every((key) => ofA.get(key) === ofB.get(key));
}

/** For what outlasts the request that happens to start it, and for events that are no one caller's. */
export function outsideContext<T>(run: () => T): T {
  return noContext().runInAsyncScope(run);
}
