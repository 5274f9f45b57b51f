import { test } from "uvu";
import { sameAsNode } from "./guest.js";

sameAsNode("timers run in order, with arguments, and can be cleared", async () => {
  const seen = [];
  setTimeout((a, b) => seen.push(a + b), 1, "time", "out");
  clearTimeout(setTimeout(() => seen.push("by handle")));
  clearTimeout(Number(setTimeout(() => seen.push("by number"))));
  clearImmediate(setImmediate(() => seen.push("immediate")));
  clearTimeout(undefined);
  queueMicrotask(() => seen.push("microtask"));
  await new Promise((resolve) => {
    let count = 0;
    const interval = setInterval(() => {
      seen.push(++count);
      if (count === 3) resolve(clearInterval(interval));
    }, 2);
  });
  await new Promise((resolve) => setTimeout(resolve, 10));
  return seen;
});

sameAsNode("a timer's handle is Node's", async ({ attempt }) => {
  let runs = 0;
  const timer = await new Promise((resolve) => {
    setTimeout(function () {
      if (++runs === 1) this.refresh();
      else resolve(this);
    });
  });
  return [runs, timer.hasRef(), timer.unref().hasRef(), attempt(() => setTimeout("code"))];
});

sameAsNode("timers/promises", async ({ require, attempt }) => {
  const timers = require("node:timers/promises");
  const ticks = [];
  for await (const tick of timers.setInterval(1, "tick")) if (ticks.push(tick) === 2) break;
  return [
    ticks,
    await timers.setImmediate("now"),
    await require("node:util").promisify(setTimeout)(1, "later"),
    await attempt(() => timers.setTimeout(60_000, null, { signal: AbortSignal.timeout(1) })),
    require("node:timers").setTimeout === setTimeout,
  ];
});

sameAsNode("performance measures time", async () => {
  const before = performance.now();
  await new Promise((resolve) => setTimeout(resolve, 20));
  performance.mark("a", { startTime: 5 });
  performance.mark("b", { startTime: 12 });
  const { duration } = performance.measure("span", "a", "b");
  performance.clearMarks("a");
  return [
    performance.now() - before > 15,
    duration,
    performance.getEntriesByType("mark").map(({ name }) => name),
  ];
});

sameAsNode("EventTarget", () => {
  const seen = [];
  const target = new (class extends EventTarget {})();
  const controller = new AbortController();
  const twice = (event) => seen.push([event.detail, event.target === target, event.eventPhase]);
  target.addEventListener("a", twice);
  target.addEventListener("a", twice);
  target.addEventListener("a", { handleEvent: (event) => event.preventDefault() }, { once: true });
  target.addEventListener("a", () => seen.push("until aborted"), { signal: controller.signal });
  target.addEventListener("a", (event) => event.stopImmediatePropagation());
  target.addEventListener("a", () => seen.push("never"));
  seen.push(target.dispatchEvent(new CustomEvent("a", { detail: 1, cancelable: true })));
  controller.abort();
  target.removeEventListener("a", twice);
  seen.push(target.dispatchEvent(new Event("a", { cancelable: true })));
  return seen;
});

sameAsNode("AbortSignal and DOMException", ({ attempt }) => {
  const seen = [];
  const controller = new AbortController();
  const either = AbortSignal.any([new AbortController().signal, controller.signal]);
  either.onabort = (event) => seen.push(event.type);
  controller.abort("why");
  const error = new DOMException("gone", "NotFoundError");
  return [
    [
      seen,
      either.reason,
      attempt(() => AbortSignal.abort().throwIfAborted()),
      attempt(() => new AbortSignal()).threw,
    ],
    [String(error), error.code, error instanceof Error, error.stack.split("\n")[0], DOMException.ABORT_ERR],
  ];
});

sameAsNode("MessageChannel delivers copies", async () => {
  const { port1, port2 } = new MessageChannel();
  const message = { list: [1] };
  port1.postMessage(message);
  message.list.push(2);
  const { data } = await new Promise((resolve) => {
    port2.onmessage = resolve;
  });
  port1.close();
  return data;
});

sameAsNode("node:events", async ({ require, attempt }) => {
  const EventEmitter = require("events");
  const emitter = new EventEmitter.EventEmitter();
  const seen = [];
  emitter.on(EventEmitter.errorMonitor, (error) => seen.push(error.message));
  const first = EventEmitter.once(emitter, "data");
  const all = EventEmitter.on(emitter, "data");
  emitter.emit("data", 1, 2);
  emitter.emit("data", 3);
  emitter.emit("error", new RangeError("stop"));
  const ending = await attempt(async () => {
    for await (const args of all) seen.push(args);
  });
  return [
    [await first, seen, ending, emitter.listenerCount("data")],
    attempt(() => emitter.emit("error", new TypeError("unheard"))),
    await attempt(() => EventEmitter.once(emitter, "never", { signal: AbortSignal.abort() })),
    new (require("node:stream").Readable)() instanceof EventEmitter,
  ];
});

sameAsNode("diagnostics_channel and AsyncResource", async ({ require, attempt }) => {
  const { channel, subscribe, unsubscribe, tracingChannel } = require("node:diagnostics_channel");
  const seen = [];
  const listener = (message, name) => seen.push([name, message]);
  subscribe("plain", listener);
  channel("plain").publish(1);
  seen.push(unsubscribe("plain", listener), unsubscribe("plain", listener), channel("plain").hasSubscribers);
  const traced = tracingChannel("work");
  const events = ["start", "end", "asyncStart", "asyncEnd", "error"];
  traced.subscribe(
    Object.fromEntries(events.map((event) => [event, (context) => seen.push([event, Object.keys(context)])])),
  );
  seen.push(
    traced.traceSync((a) => a + 1, {}, null, 1),
    attempt(() => traced.traceSync(() => null.a, {})),
  );
  seen.push(
    await traced.tracePromise(async () => 3, {}),
    await attempt(() => traced.tracePromise(async () => null.a, {})),
  );
  seen.push(
    await new Promise((resolve) =>
      traced.traceCallback(
        (done) => setTimeout(done, 1, null, 4),
        0,
        {},
        null,
        (_, value) => resolve(value),
      ),
    ),
  );
  const { AsyncResource } = require("node:async_hooks");
  return [
    seen,
    new AsyncResource("x").runInAsyncScope(Array.prototype.concat, [1], 2),
    AsyncResource.bind((a) => a)(5),
  ];
});

test.run();
