import { unsupported } from "./support/errors.ts";

type Callback = (...args: unknown[]) => unknown;

/** A guest has no asynchronous context, so running in a resource's scope is just running. */
class AsyncResource {
  static bind(fn: Callback, _type?: string, self?: unknown): Callback {
    return new AsyncResource().bind(fn, self);
  }

  runInAsyncScope(fn: Callback, self?: unknown, ...args: unknown[]): unknown {
    return Reflect.apply(fn, self, args);
  }

  bind(fn: Callback, self?: unknown): Callback {
    return self === undefined ? fn : fn.bind(self);
  }

  emitDestroy(): this {
    return this;
  }

  asyncId(): number {
    return 0;
  }

  triggerAsyncId(): number {
    return 0;
  }
}

// The engine gives no way to follow `await`. A store that got lost or crossed there would be worse than none.
export const asyncHooks = {
  ...unsupported(
    "async_hooks",
    "AsyncLocalStorage createHook executionAsyncId executionAsyncResource triggerAsyncId",
  ),
  AsyncResource,
};
