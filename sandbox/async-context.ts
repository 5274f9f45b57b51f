import { AsyncResource } from "node:async_hooks";

/** What every AsyncLocalStorage held at one moment. */
export type Context = AsyncResource;

type Stores = Record<symbol, unknown>;

const OPTIONS = { requireManualDestroy: true };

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

export function sameContext(a: Context, b: Context): boolean {
  const agree = (key: symbol): boolean => (a as unknown as Stores)[key] === (b as unknown as Stores)[key];
  return a === b || (storeKeys(a).every(agree) && storeKeys(b).every(agree));
}

/** For what outlasts the request that happens to start it, and for events that are no one caller's. */
export function outsideContext<T>(run: () => T): T {
  return noContext().runInAsyncScope(run);
}
