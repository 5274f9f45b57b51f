import { AWAITS } from "../../wire/polyfills.ts";
import { awaits, carry, currentFrame, enter, type Frame, follow, inFrame } from "./async-hooks/context.ts";
import { notSupported, requireFunction, unsupported } from "./support/errors.ts";
import { kernel } from "./support/kernel.ts";

type Callback = (...args: unknown[]) => unknown;

const LOST =
  "AsyncLocalStorage gave no store, because the code was reached by a way that the sandbox cannot follow, such as an event of a socket or a stream. Bind the callback with AsyncLocalStorage.bind().";

let lastId = 0;

export class AsyncResource {
  readonly #frame = currentFrame();
  readonly #id = ++lastId;

  static bind(fn: Callback, _type?: string, self?: unknown): Callback {
    return new AsyncResource().bind(fn, self);
  }

  runInAsyncScope(fn: Callback, self?: unknown, ...args: unknown[]): unknown {
    return inFrame(this.#frame, fn, self, args);
  }

  bind(fn: Callback, self?: unknown): Callback {
    requireFunction(fn, "fn");
    const bound = carry(self === undefined ? fn : fn.bind(self), this.#frame);
    return Object.defineProperty(bound, "length", { value: fn.length });
  }

  emitDestroy(): this {
    return this;
  }

  asyncId(): number {
    return this.#id;
  }

  triggerAsyncId(): number {
    return 0;
  }
}

class AsyncLocalStorage {
  readonly name: string;
  readonly #default: unknown;
  /** Its key in frames. `disable` takes a new one. */
  #key: object = {};
  #isUsed = false;
  #hasWarned = false;

  constructor(options?: { name?: string; defaultValue?: unknown }) {
    this.name = options?.name ?? "";
    this.#default = options?.defaultValue;
    follow();
  }

  static bind(fn: Callback): Callback {
    return AsyncResource.bind(fn);
  }

  static snapshot(): (fn: Callback, ...args: unknown[]) => unknown {
    return carry((fn: Callback, ...args: unknown[]) => fn(...args));
  }

  getStore(): unknown {
    const { stores, isLost } = currentFrame();
    if (stores.has(this.#key)) return stores.get(this.#key);
    if (isLost && this.#isUsed && !this.#hasWarned) {
      this.#hasWarned = true;
      kernel.log("warn", LOST);
    }
    return this.#default;
  }

  run(store: unknown, fn: Callback, ...args: unknown[]): unknown {
    return inFrame(this.#with(store), fn, undefined, args);
  }

  exit(fn: Callback, ...args: unknown[]): unknown {
    return this.run(undefined, fn, ...args);
  }

  enterWith(store: unknown): void {
    if (!enter(this.#with(store)))
      throw notSupported("AsyncLocalStorage.enterWith, where the context was lost,");
  }

  disable(): void {
    this.#key = {};
    this.#isUsed = false;
  }

  #with(store: unknown): Frame {
    this.#isUsed = true;
    const frame = currentFrame();
    return { ...frame, stores: new Map(frame.stores).set(this.#key, store) };
  }
}

export const asyncHooks = {
  // Hooks would have to hear of every promise.
  ...unsupported("async_hooks", "createHook executionAsyncId executionAsyncResource triggerAsyncId"),
  AsyncLocalStorage,
  AsyncResource,
  [Symbol.for(AWAITS)]: awaits,
};
