import { kernel } from "./support/kernel.ts";

interface Registration {
  target: WeakRef<WeakKey>;
  held: unknown;
}

const SWEEP_DELAY_MS = 1000;

/** Looks for collected targets on a timer, more and more rarely while nothing is being registered. */
export class Registry {
  readonly #cleanUp: (held: unknown) => void;
  readonly #registrations = new Set<Registration>();
  readonly #byToken = new WeakMap<WeakKey, Registration[]>();
  #timer: number | undefined;
  #delay = SWEEP_DELAY_MS;

  constructor(cleanUp: (held: unknown) => void) {
    if (typeof cleanUp !== "function") throw new TypeError("FinalizationRegistry: cleanup must be callable");
    this.#cleanUp = cleanUp;
  }

  register(target: WeakKey, held: unknown, token?: WeakKey): void {
    const registration = { target: new WeakRef(target), held };
    this.#registrations.add(registration);
    if (token !== undefined) this.#byToken.set(token, [...(this.#byToken.get(token) ?? []), registration]);
    if (this.#timer !== undefined && this.#delay === SWEEP_DELAY_MS) return;
    if (this.#timer !== undefined) kernel.stopTimer(this.#timer);
    this.#schedule(SWEEP_DELAY_MS);
  }

  unregister(token: WeakKey): boolean {
    const removed = (this.#byToken.get(token) ?? []).filter((one) => this.#registrations.delete(one));
    this.#byToken.delete(token);
    return removed.length > 0;
  }

  #schedule(delay: number): void {
    this.#delay = delay;
    this.#timer = kernel.startTimer(delay, () => {
      const collected = [...this.#registrations].filter(({ target }) => target.deref() === undefined);
      this.#timer = undefined;
      if (collected.length < this.#registrations.size) this.#schedule(delay * 2);
      for (const one of collected)
        if (this.#registrations.delete(one)) this.#cleanUp.call(undefined, one.held);
    });
  }
}

Object.defineProperty(Registry, "name", { value: "FinalizationRegistry" });
