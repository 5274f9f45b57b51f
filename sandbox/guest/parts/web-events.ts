export { AbortController, AbortSignal } from "./web-events/abort.ts";
export { DOMException } from "./web-events/dom-exception.ts";
export { CustomEvent, Event } from "./web-events/event.ts";
export { defineHandler, EventTarget, listenersOf } from "./web-events/event-target.ts";
