import { setImmediate } from "../wire/time.ts";

type Start<T> = (resolve: (value: T | PromiseLike<T>) => void, reject: (error: unknown) => void) => void;

/** `await` calls `then` on a subclass, so this can tell whether anyone is looking. */
class GuardedPromise<T> extends Promise<T> {
  static override readonly [Symbol.species] = Promise;
  observed = false;

  // biome-ignore lint/suspicious/noThenProperty: it is a promise.
  override then<A = T, B = never>(
    onValue?: ((value: T) => A | PromiseLike<A>) | null,
    onError?: ((error: unknown) => B | PromiseLike<B>) | null,
  ): Promise<A | B> {
    this.observed = true;
    return super.then(onValue, onError);
  }
}

/**
 * A promise whose rejection goes to `onIgnored` if nobody handles it. A plugin decides which of its members return
 * promises, and could otherwise end the host with an unhandled rejection.
 */
export function guardedPromise<T>(start: Start<T>, onIgnored: (error: unknown) => void): Promise<T> {
  let resolve!: Parameters<Start<T>>[0];
  let fail!: Parameters<Start<T>>[1];
  const promise = new GuardedPromise<T>((onValue, onError) => {
    resolve = onValue;
    fail = onError;
  });
  const reject = (error: unknown): void => {
    fail(error);
    Promise.prototype.then.call(promise, undefined, () =>
      setImmediate(() => promise.observed || onIgnored(error)),
    );
  };
  try {
    start((value) => (value instanceof Promise ? void value.then(resolve, reject) : resolve(value)), reject);
  } catch (error) {
    reject(error);
  }
  return promise;
}
