import { invalidType } from "../support/errors.ts";
import { kernel } from "../support/kernel.ts";
import { webInterface } from "../support/web.ts";
import { DOMException } from "./dom-exception.ts";
import { Event, progressOf } from "./event.ts";

type Callback = ((event: Event) => unknown) | { handleEvent(event: Event): unknown };

interface Options {
  capture?: boolean;
  once?: boolean;
  passive?: boolean;
  signal?: EventTarget & { aborted: boolean };
}

interface Listener extends Options {
  callback: Callback;
}

function readOptions(options: Options | boolean | undefined): Options {
  if (typeof options !== "object" || options === null) return { capture: !!options };
  return { capture: !!options.capture, once: options.once, passive: options.passive, signal: options.signal };
}

export let listenersOf: (target: object, type: string) => Callback[];

export class EventTarget {
  readonly #listeners = new Map<string, Set<Listener>>();

  static {
    listenersOf = (target, type) =>
      [...((target as EventTarget).#listeners.get(type) ?? [])].map(({ callback }) => callback);
  }

  #find(type: string, callback: Callback, capture: boolean | undefined): Listener | undefined {
    for (const listener of this.#listeners.get(type) ?? [])
      if (listener.callback === callback && listener.capture === capture) return listener;
    return undefined;
  }

  addEventListener(type: string, callback: Callback, options?: Options | boolean): void {
    const listener = { callback, ...readOptions(options) };
    if (callback === null || callback === undefined) return;
    if (Object(callback) !== callback) throw invalidType("listener", "an instance of EventListener");
    const name = `${type}`;
    if (listener.signal?.aborted || this.#find(name, callback, listener.capture)) return;
    const listeners = this.#listeners.get(name) ?? new Set();
    this.#listeners.set(name, listeners.add(listener));
    listener.signal?.addEventListener("abort", () => listeners.delete(listener), { once: true });
  }

  removeEventListener(type: string, callback: Callback, options?: Options | boolean): void {
    const listener = this.#find(`${type}`, callback, readOptions(options).capture);
    if (listener) this.#listeners.get(`${type}`)?.delete(listener);
  }

  dispatchEvent(event: Event): boolean {
    if (!(event instanceof Event)) throw invalidType("event", "an instance of Event");
    const progress = progressOf(event);
    if (progress.dispatching)
      throw new DOMException("The event is already being dispatched", "InvalidStateError");
    Object.assign(progress, { target: this, dispatching: true });
    const listeners = this.#listeners.get(event.type) ?? new Set();
    for (const listener of [...listeners]) {
      if (progress.stopped) break;
      if (!listeners.has(listener)) continue;
      if (listener.once) listeners.delete(listener);
      progress.passive = !!listener.passive;
      try {
        if (typeof listener.callback === "function") listener.callback.call(this, event);
        else listener.callback.handleEvent(event);
      } catch (error) {
        kernel.report(error);
      }
    }
    Object.assign(progress, { dispatching: false, passive: false, stopped: false });
    return !event.defaultPrevented;
  }
}

webInterface(EventTarget);

/** Adds a property such as `onabort` to a class. */
export function defineHandler(prototype: EventTarget, type: string): void {
  const handlers = new WeakMap<EventTarget, ((event: Event) => unknown) | null>();
  Object.defineProperty(prototype, `on${type}`, {
    get(this: EventTarget) {
      return handlers.get(this) ?? null;
    },
    set(this: EventTarget, handler) {
      if (!handlers.has(this)) this.addEventListener(type, (event) => handlers.get(this)?.call(this, event));
      handlers.set(this, typeof handler === "function" ? handler : null);
    },
    configurable: true,
  });
}
