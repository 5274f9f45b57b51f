import Emitter from "events/events.js";
import { addAbortListener, on, once, type Source } from "./events/waiting.ts";
import { notSupported, unsupported } from "./support/errors.ts";
import { part } from "./support/lazy.ts";

type Instance = InstanceType<typeof Emitter>;

const errorMonitor = Symbol("events.errorMonitor");
const libraryEmit = Emitter.prototype.emit;

Object.assign(Emitter.prototype, {
  emit(this: Instance, name: string, ...args: unknown[]): boolean {
    if (name === "error") libraryEmit.call(this, errorMonitor, ...args);
    return libraryEmit.call(this, name, ...args);
  },
});

function getEventListeners(source: Source, name: string): unknown[] {
  return "on" in source ? source.listeners(name) : part("web-events").listenersOf(source, name);
}

// An EventTarget here has no limit on its listeners, so there is nothing to raise.
function setMaxListeners(count: number, ...sources: Source[]): void {
  if (sources.length === 0) Emitter.defaultMaxListeners = count;
  for (const source of sources) if ("on" in source) source.setMaxListeners(count);
}

Object.defineProperty(Emitter, "captureRejections", {
  get: () => false,
  set(wanted) {
    if (wanted) throw notSupported("EventEmitter.captureRejections");
  },
});

export const EventEmitter = Object.assign(Emitter, unsupported("events", "EventEmitterAsyncResource"), {
  addAbortListener,
  captureRejectionSymbol: Symbol.for("nodejs.rejection"),
  errorMonitor,
  getEventListeners,
  getMaxListeners: (source: Source): number => ("on" in source ? source.getMaxListeners() : 0),
  on,
  once,
  setMaxListeners,
});
