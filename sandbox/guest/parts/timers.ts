import { requireFunction } from "./support/errors.ts";
import { kernel } from "./support/kernel.ts";
import { part } from "./support/lazy.ts";

type Callback = (...args: never[]) => unknown;

const MAX_DELAY_MS = 2 ** 31 - 1;

/** The pending timers whose number was taken, which `clearTimeout` accepts as in a browser. */
const byNumber = new Map<number, Timeout>();
let lastNumber = 0;

/** Node's timer handle. No timer keeps the host alive, so `ref` and `unref` change only `hasRef`. */
class Timeout {
  readonly #number = ++lastNumber;
  readonly #run: () => void;
  readonly #delay: number;
  readonly #repeats: boolean;
  #pending: number | undefined;
  #closed = false;
  #referenced = true;

  constructor(callback: Callback, args: unknown[], delay: number, repeats: boolean) {
    requireFunction(callback, "callback");
    const carried = kernel.carry?.(callback) ?? callback;
    this.#run = () => Reflect.apply(carried, this, args);
    this.#delay = delay;
    this.#repeats = repeats;
    this.refresh();
  }

  refresh(): this {
    if (this.#closed) return this;
    if (this.#pending !== undefined) kernel.stopTimer(this.#pending);
    this.#pending = kernel.startTimer(this.#delay, () => {
      this.#pending = undefined;
      if (this.#repeats) this.refresh();
      else byNumber.delete(this.#number);
      this.#run();
    });
    return this;
  }

  close(): this {
    if (this.#pending !== undefined) kernel.stopTimer(this.#pending);
    this.#pending = undefined;
    this.#closed = true;
    byNumber.delete(this.#number);
    return this;
  }

  ref(): this {
    this.#referenced = true;
    return this;
  }

  unref(): this {
    this.#referenced = false;
    return this;
  }

  hasRef(): boolean {
    return this.#referenced;
  }

  [Symbol.toPrimitive](): number {
    if (this.#pending !== undefined) byNumber.set(this.#number, this);
    return this.#number;
  }

  [Symbol.dispose](): void {
    this.close();
  }
}

function toDelay(delay: unknown): number {
  const milliseconds = Number(delay);
  return milliseconds >= 1 && milliseconds <= MAX_DELAY_MS ? Math.trunc(milliseconds) : 1;
}

export function setTimeout(callback: Callback, delay?: unknown, ...args: unknown[]): Timeout {
  return new Timeout(callback, args, toDelay(delay), false);
}

export function setInterval(callback: Callback, delay?: unknown, ...args: unknown[]): Timeout {
  return new Timeout(callback, args, toDelay(delay), true);
}

export function setImmediate(callback: Callback, ...args: unknown[]): Timeout {
  return new Timeout(callback, args, 0, false);
}

export function clearTimeout(timer: unknown): void {
  if (timer instanceof Timeout) timer.close();
  else if (typeof timer === "number" || typeof timer === "string") byNumber.get(Number(timer))?.close();
}

export { clearTimeout as clearImmediate, clearTimeout as clearInterval };

const resolved = (async () => {})();

export function queueMicrotask(callback: () => void): void {
  requireFunction(callback, "callback");
  resolved.then(() => {
    try {
      callback();
    } catch (error) {
      kernel.report(error);
    }
  });
}

for (const timer of [setTimeout, setImmediate]) {
  Object.defineProperty(timer, Symbol.for("nodejs.util.promisify.custom"), {
    get: () => part("node-timers").promises[timer.name as "setTimeout" | "setImmediate"],
  });
}
