import { requireFunction } from "./support/errors.ts";
import { kernel } from "./support/kernel.ts";

type Name = string | symbol;
type Subscriber = (message: unknown, name: Name) => void;
type Traced = (...args: unknown[]) => unknown;
type Store = { run(value: unknown, fn: () => unknown): unknown };
type Context = { error?: unknown; result?: unknown };

const EVENTS = ["start", "end", "asyncStart", "asyncEnd", "error"] as const;
type ByEvent<T> = Record<(typeof EVENTS)[number], T>;

class Channel {
  readonly name: Name;
  #subscribers: Subscriber[] = [];
  readonly #stores = new Map<Store, (message: unknown) => unknown>();

  constructor(name: Name) {
    this.name = name;
  }

  get hasSubscribers(): boolean {
    return this.#subscribers.length + this.#stores.size > 0;
  }

  subscribe(subscriber: Subscriber): void {
    requireFunction(subscriber, "subscription");
    this.#subscribers = [...this.#subscribers, subscriber];
  }

  unsubscribe(subscriber: Subscriber): boolean {
    const index = this.#subscribers.indexOf(subscriber);
    this.#subscribers = this.#subscribers.filter((_, other) => other !== index);
    return index >= 0;
  }

  publish(message: unknown): void {
    for (const subscriber of this.#subscribers) {
      try {
        subscriber(message, this.name);
      } catch (error) {
        kernel.report(error);
      }
    }
  }

  runStores(message: unknown, fn: Traced, self?: unknown, ...args: unknown[]): unknown {
    const run = (): unknown => {
      this.publish(message);
      return Reflect.apply(fn, self, args);
    };
    return [...this.#stores].reduce(
      (inner, [store, transform]) =>
        () =>
          store.run(transform(message), inner),
      run,
    )();
  }

  bindStore(store: Store, transform = (message: unknown): unknown => message): void {
    this.#stores.set(store, transform);
  }

  unbindStore(store: Store): boolean {
    return this.#stores.delete(store);
  }
}

const channels = new Map<Name, Channel>();

function channel(name: Name): Channel {
  const known = channels.get(name) ?? new Channel(name);
  channels.set(name, known);
  return known;
}

function tracingChannel(given: string | ByEvent<Channel>): object {
  const of = (
    typeof given === "string"
      ? Object.fromEntries(EVENTS.map((event) => [event, channel(`tracing:${given}:${event}`)]))
      : given
  ) as ByEvent<Channel>;
  const fail = (context: Context, error: unknown): void =>
    of.error.publish(Object.assign(context, { error }));
  const trace = (context: Context, run: () => unknown): unknown => {
    return of.start.runStores(context, () => {
      try {
        return run();
      } catch (error) {
        fail(context, error);
        throw error;
      } finally {
        of.end.publish(context);
      }
    });
  };
  const resume = (context: Context, run: () => unknown): unknown => {
    try {
      return of.asyncStart.runStores(context, run);
    } finally {
      of.asyncEnd.publish(context);
    }
  };
  return {
    ...of,
    get hasSubscribers(): boolean {
      return EVENTS.some((event) => of[event].hasSubscribers);
    },
    subscribe(handlers: Partial<ByEvent<Subscriber>>): void {
      for (const event of EVENTS) if (handlers[event]) of[event].subscribe(handlers[event]);
    },
    unsubscribe: (handlers: Partial<ByEvent<Subscriber>>): boolean =>
      EVENTS.map((event) => !handlers[event] || of[event].unsubscribe(handlers[event])).every(Boolean),
    traceSync: (fn: Traced, context: Context = {}, self?: unknown, ...args: unknown[]): unknown =>
      trace(context, () => Object.assign(context, { result: Reflect.apply(fn, self, args) }).result),
    tracePromise: (fn: Traced, context: Context = {}, self?: unknown, ...args: unknown[]): unknown =>
      trace(context, () =>
        Promise.resolve(Reflect.apply(fn, self, args)).then(
          (result) => resume(Object.assign(context, { result }), () => result),
          (error) => {
            fail(context, error);
            return resume(context, () => Promise.reject(error));
          },
        ),
      ),
    traceCallback(
      fn: Traced,
      position = -1,
      context: Context = {},
      self?: unknown,
      ...args: unknown[]
    ): unknown {
      const callback = args.at(position) as Traced;
      requireFunction(callback, "callback");
      args.splice(position, 1, function (this: unknown, ...results: unknown[]): unknown {
        if (results[0]) fail(context, results[0]);
        else context.result = results[1];
        return resume(context, () => Reflect.apply(callback, this, results));
      });
      return trace(context, () => Reflect.apply(fn, self, args));
    },
  };
}

/** The channels are the plugin's own: nothing on them reaches the host's subscribers. */
export const diagnostics = {
  Channel,
  channel,
  hasSubscribers: (name: Name): boolean => channel(name).hasSubscribers,
  subscribe: (name: Name, subscriber: Subscriber): void => channel(name).subscribe(subscriber),
  unsubscribe: (name: Name, subscriber: Subscriber): boolean => channel(name).unsubscribe(subscriber),
  tracingChannel,
};
