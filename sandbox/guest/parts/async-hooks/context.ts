// Carries AsyncLocalStorage's stores from where a callback is handed over to where it runs. A frame is current only
// while its own callback runs, so a way that is not followed can lose the stores, and never mix them up.
import { kernel } from "../support/kernel.ts";

type Callback = (...args: never[]) => unknown;

export interface Frame {
  readonly stores: ReadonlyMap<object, unknown>;
  /** The code came by a way that is not followed, so it may have had stores that are not here. */
  readonly isLost: boolean;
  /** The host's call that it is working for. */
  readonly caller: number;
}

const { callers } = kernel;
const NativePromise = Promise;
const { then } = Promise.prototype;
const resolved = Promise.resolve();
const NO_STORES: Frame["stores"] = new Map();

let active: Frame | undefined;
/** What `enterWith` set outside any callback. It lasts while the same call of the host's is running. */
let entered: Frame | undefined;
let isFollowing = false;

export function currentFrame(): Frame {
  const caller = callers.known;
  if (active) return active.caller === caller ? active : { ...active, caller };
  return entered?.caller === caller ? entered : { stores: NO_STORES, isLost: caller === 0, caller };
}

/** Replaces the frame until the running callback ends. Gives false if there is no telling when that is. */
export function enter(frame: Frame): boolean {
  if (active) active = frame;
  else if (frame.caller !== 0) entered = frame;
  return active !== undefined || frame.caller !== 0;
}

export function inFrame<T>(frame: Frame, fn: (...args: never[]) => T, self: unknown, args: unknown[]): T {
  const [outer, outerCaller] = [active, callers.known];
  active = frame;
  callers.known ||= frame.caller;
  try {
    return Reflect.apply(fn, self, args);
  } finally {
    active = outer;
    callers.known = outerCaller;
  }
}

/** Makes a function run in the frame that is current now. */
export function carry<Fn extends Callback>(fn: Fn, frame: Frame = currentFrame()): Fn {
  return function (this: unknown, ...args: unknown[]): unknown {
    return inFrame(frame, fn, this, args);
  } as Callback as Fn;
}

/** Starts with the first storage, so that a plugin that has none pays nothing. */
export function follow(): void {
  if (isFollowing) return;
  isFollowing = true;
  kernel.carry = carry;
  const { startTimer } = kernel;
  kernel.startTimer = (delayMs, callback) => startTimer(delayMs, carry(callback));
  // A proxy still looks native to the libraries that would otherwise replace Promise.
  // biome-ignore lint/suspicious/noThenProperty: it is the built-in one.
  Promise.prototype.then = new Proxy(Promise.prototype.then, {
    apply(target, promise, handlers): unknown {
      const frame = currentFrame();
      const carried = handlers.map((handler) =>
        typeof handler === "function" ? carry(handler, frame) : handler,
      );
      return Reflect.apply(target, promise, carried);
    },
  });
}

/** Settling a promise queues the code that awaits it. Microtasks on either side of that set the frame and clear it. */
function value(awaited: unknown): unknown {
  if (!isFollowing) return awaited;
  const frame = currentFrame();
  const switchTo = (next: Frame | undefined): unknown =>
    then.call(resolved, () => {
      active = next;
      callers.known = next?.caller ?? 0;
    });
  const resume = (settle: (outcome: unknown) => void) => (outcome: unknown) => {
    switchTo(frame);
    settle(outcome);
    switchTo(undefined);
  };
  // A query builder does its work in its own `then`, which the engine would call outside the frame.
  const ownThen =
    awaited instanceof NativePromise ? undefined : (awaited as PromiseLike<unknown> | undefined)?.then;
  const promise = NativePromise.resolve(
    // biome-ignore lint/suspicious/noThenProperty: it stands for a thenable.
    typeof ownThen === "function" ? { then: carry(ownThen.bind(awaited), frame) } : awaited,
  );
  return new NativePromise((resolve, reject) => then.call(promise, resume(resolve), resume(reject)));
}

function iterable(source: AsyncIterable<unknown> & Iterable<unknown>): AsyncIterable<unknown> {
  if (!isFollowing) return source;
  async function* adapted(): AsyncGenerator<unknown> {
    yield* source;
  }
  const iterator = source?.[Symbol.asyncIterator]?.() ?? adapted();
  const followed = {
    next: () => value(iterator.next()),
    return: iterator.return && (() => value(iterator.return?.())),
  };
  return { [Symbol.asyncIterator]: () => followed as AsyncIterator<unknown> };
}

/** A bundle that names AsyncLocalStorage passes what it awaits, and what it loops over with `for await`, through these. */
export const awaits = { value, iterable };
