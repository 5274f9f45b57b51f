import Library from "events/events.js";
import { addAbortListener, on, once, type Source } from "./events/waiting.ts";
import { part, withLazy } from "./support/lazy.ts";

const errorMonitor = Symbol("events.errorMonitor");
const captureRejectionSymbol: unique symbol = Symbol.for("nodejs.rejection");
const CAPTURES = Symbol("captureRejections");

type Instance = InstanceType<typeof Library> & {
  [CAPTURES]?: boolean;
  [captureRejectionSymbol]?(error: unknown, name: string, ...args: unknown[]): void;
};

// The library's own constructor takes no options.
const Emitter = function EventEmitter(this: Instance, options?: { captureRejections?: boolean }): void {
  Reflect.apply(Library, this, []);
  if (options?.captureRejections) this[CAPTURES] = true;
} as unknown as typeof Library;
const prototype: Instance = Library.prototype;
const libraryEmit = prototype.emit;
const { defaultMaxListeners, init, listenerCount } = Object.getOwnPropertyDescriptors(
  Library,
) as PropertyDescriptorMap;
Object.defineProperties(Object.assign(Emitter, { prototype }), {
  ...({ defaultMaxListeners, init, listenerCount } as PropertyDescriptorMap),
  captureRejections: {
    get: () => prototype[CAPTURES] === true,
    set: (wanted) => Object.assign(prototype, { [CAPTURES]: wanted }),
  },
});
prototype.constructor = Emitter;

function emitCapturing(emitter: Instance, name: string, args: unknown[]): boolean {
  const onRejection = (error: unknown): void => {
    if (emitter[captureRejectionSymbol]) emitter[captureRejectionSymbol](error, name, ...args);
    else emitter.emit("error", error);
  };
  const listeners = emitter.rawListeners(name);
  for (const listener of listeners) {
    const result = Reflect.apply(listener, emitter, args);
    if (typeof result?.then === "function")
      result.then(undefined, (error: unknown) => part("process").process.nextTick(onRejection, error));
  }
  return listeners.length > 0;
}

Object.assign(prototype, {
  emit(this: Instance, name: string, ...args: unknown[]): boolean {
    if (name === "error") libraryEmit.call(this, errorMonitor, ...args);
    else if (this[CAPTURES]) return emitCapturing(this, name, args);
    return libraryEmit.call(this, name, ...args);
  },
});

function defineAsyncResourceEmitter(): unknown {
  return class EventEmitterAsyncResource extends Emitter {
    readonly asyncResource = new (part("async-hooks").AsyncResource)();

    override emit(...args: [string, ...unknown[]]): boolean {
      return this.asyncResource.runInAsyncScope(() => super.emit(...args)) as boolean;
    }

    emitDestroy(): void {}
  };
}

function getEventListeners(source: Source, name: string): unknown[] {
  return "on" in source ? source.listeners(name) : part("web-events").listenersOf(source, name);
}

// An EventTarget here has no limit on its listeners, so there is nothing to raise.
function setMaxListeners(count: number, ...sources: Source[]): void {
  if (sources.length === 0) Emitter.defaultMaxListeners = count;
  for (const source of sources) if ("on" in source) source.setMaxListeners(count);
}

export const EventEmitter = Object.assign(
  withLazy(Emitter, { EventEmitterAsyncResource: defineAsyncResourceEmitter }),
  {
    EventEmitter: Emitter,
    addAbortListener,
    captureRejectionSymbol,
    errorMonitor,
    getEventListeners,
    getMaxListeners: (source: Source): number => ("on" in source ? source.getMaxListeners() : 0),
    on,
    once,
    setMaxListeners,
  },
);
