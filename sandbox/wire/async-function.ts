const ASYNC_PROTOTYPE: object = Object.getPrototypeOf(async () => {});

/** Makes a function that returns a promise count as `async`, without wrapping that promise in another. */
export function markAsync<T extends object>(fn: T): T {
  return Object.setPrototypeOf(fn, ASYNC_PROTOTYPE);
}
