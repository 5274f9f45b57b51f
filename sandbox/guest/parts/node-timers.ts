import { abortError } from "./support/errors.ts";
import { clearTimeout, setImmediate, setInterval, setTimeout } from "./timers.ts";

interface Options {
  signal?: AbortSignal;
}

function wait<T>(start: (done: () => void) => unknown, value: T, { signal }: Options = {}): Promise<T> {
  return new Promise((resolve, reject) => {
    if (signal?.aborted) throw abortError(signal);
    const abort = (): void => {
      clearTimeout(timer);
      reject(abortError(signal as AbortSignal));
    };
    const timer = start(() => {
      signal?.removeEventListener("abort", abort);
      resolve(value);
    });
    signal?.addEventListener("abort", abort, { once: true });
  });
}

export const promises = {
  setTimeout: <T>(delay?: number, value?: T, options?: Options): Promise<T | undefined> =>
    wait((done) => setTimeout(done, delay), value, options),
  setImmediate: <T>(value?: T, options?: Options): Promise<T | undefined> =>
    wait(setImmediate, value, options),
  async *setInterval<T>(delay = 1, value?: T, options?: Options): AsyncGenerator<T | undefined> {
    for (let due = Date.now() + delay; ; due += delay)
      yield await promises.setTimeout(due - Date.now(), value, options);
  },
  scheduler: {
    wait: (delay: number, options?: Options): Promise<unknown> =>
      promises.setTimeout(delay, undefined, options),
    yield: (): Promise<unknown> => promises.setImmediate(),
  },
};

export const timers = {
  setTimeout,
  setInterval,
  setImmediate,
  clearTimeout,
  clearInterval: clearTimeout,
  clearImmediate: clearTimeout,
  promises,
};
