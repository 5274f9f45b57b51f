import * as assert from "uvu/assert";
import { failure } from "../support/project.js";
import { inBothModes, tool, until } from "../support/sandbox.js";

const DEMO = tool(
  `
  echo(value) { return value; }
  counter() { let n = 0; return { next: () => ++n, later: async () => ++n }; }
  recurse(depth, callback) { return depth === 0 ? "bottom" : callback(depth - 1); }
  async awaitAll(values) { return Promise.all([values.promise, values.fn(2)]); }
  promises() { return { good: Promise.resolve(1), bad: Promise.reject(new Error("ignored")) }; }
  produced = 0;
  async *numbers() { try { for (;;) yield ++this.produced; } finally { this.closed = true; } }
  isClosed() { return this.closed; }
  async take(source, count) { const taken = []; for await (const x of source) if (taken.push(x) === count) break; return taken; }
  async aborted(signal) { if (!signal.aborted) await new Promise((r) => signal.addEventListener("abort", r)); return signal.reason; }
  static async abortedFirst(signal) { await new Promise((r) => (signal.aborted ? r() : signal.addEventListener("abort", r))); return "seen"; }
  poll(signal, tick) { while (!signal.aborted) tick(); return "seen"; }
  signal() { this.controller = new AbortController(); return this.controller.signal; }
  abort() { this.controller.abort("enough"); }
  [Symbol.dispose ?? Symbol.for("Symbol.dispose")]() { disposed++; }
  static disposed() { return disposed; }
  track() { tracked.push(new WeakRef(this)); }
  static trackedFunction() { const fn = () => 1; tracked.push(new WeakRef(fn)); return fn; }
  static alive() { churn(); return tracked.filter((ref) => ref.deref()).length; }
  static ignore() { churn(); }
  static ignoreQuickly() {}`,
  `let disposed = 0;
  const tracked = [];
  // Memory outside the heap makes the engine collect.
  const churn = () => { for (let i = 0; i < 40; i++) new ArrayBuffer(8e6); };`,
);

inBothModes("references", (test, open) => {
  const demo = () => open({ plugins: { Demo: DEMO } });

  test("functions are called where they were made, and come home as themselves", async () => {
    const instance = new (await demo()).Main();
    const { next, later } = instance.counter();
    assert.equal([next(), await later(), next()], [1, 2, 3]);
    const mine = () => {};
    assert.is(instance.echo(mine), mine);
    assert.is(instance.echo(next), next);
  });

  test("calls nest, host → plugin → host → plugin, up to a limit", async () => {
    const { Main, async } = await demo();
    const instance = new Main();
    const again = (depth) => instance.recurse(depth, again);
    assert.is(again(40), "bottom");
    assert.is(await new async.Main().recurse(10, again), "bottom");
    assert.is((await failure(() => again(1e6))).code, "ERR_PLUGIN_LIMIT");
    assert.is(again(2), "bottom");
    // One second at the bottom is not one for each level above it, which would be past deadline_ms.
    const pause = () => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 1000);
    const slowly = (depth) => (depth === 0 ? pause() : instance.recurse(depth, slowly));
    assert.is(slowly(40), "timed-out");
  });

  test("promises cross both ways, and one that nobody awaits harms nobody", async () => {
    const instance = new (await demo()).Main();
    assert.equal(await instance.awaitAll({ promise: Promise.resolve(1), fn: async (x) => x }), [1, 2]);
    instance.promises();
    const { good, bad } = instance.promises();
    assert.is(await good, 1);
    assert.is((await failure(() => bad)).message, "ignored");
  });

  test("async iterables are pulled one item at a time, and are closed by a break", async () => {
    const instance = new (await demo()).Main();
    for await (const number of instance.numbers()) if (number === 3) break;
    assert.equal([instance.produced, instance.isClosed()], [3, true]);

    const state = { produced: 0, closed: false };
    async function* source() {
      try {
        for (;;) yield ++state.produced;
      } finally {
        state.closed = true;
      }
    }
    assert.equal(await instance.take(source(), 2), [1, 2]);
    assert.equal(state, { produced: 2, closed: true });
  });

  test("AbortSignals cross both ways", async () => {
    const instance = new (await demo()).Main();
    const controller = new AbortController();
    const reason = instance.aborted(controller.signal);
    controller.abort({ why: "stop" });
    assert.equal(await reason, { why: "stop" });
    assert.is((await instance.aborted(AbortSignal.abort())).name, "AbortError");
    const signal = instance.signal();
    assert.not.ok(signal.aborted);
    instance.abort();
    assert.is(signal.reason, "enough");
  });

  test("an abort arrives before the plugin has loaded, and during a synchronous call", async () => {
    const { Main } = await demo();
    const [early, during] = [new AbortController(), new AbortController()];
    const waiting = Main.abortedFirst(early.signal);
    early.abort();
    assert.is(await waiting, "seen");
    assert.is(
      new Main().poll(during.signal, () => during.abort()),
      "seen",
    );
  });

  test("an instance can be disposed of, and is stale afterwards", async () => {
    const { Main, async } = await demo();
    const [instance, view] = [new Main(), new async.Main()];
    await view.echo(1);
    for (const one of [instance, instance, view]) one[Symbol.dispose]();
    assert.is(Main.disposed(), 2);
    assert.is((await failure(() => instance.echo(1))).code, "ERR_PLUGIN_STALE");
    assert.is((await failure(() => view.echo(1))).code, "ERR_PLUGIN_STALE");
  });

  test("instances and functions that the host drops are released in the isolate", async () => {
    const { Main } = await demo();
    const kept = new Main();
    kept.track();
    for (let i = 0; i < 50; i++) {
      new Main().track();
      Main.trackedFunction();
    }
    await until(() => {
      globalThis.gc();
      return Main.alive() <= 2;
    });
    assert.is(kept.echo(1), 1);
  });

  test("functions that the plugin drops are released in the host", async () => {
    const { Main } = await demo();
    const refs = Array.from({ length: 50 }, () => {
      const callback = () => {};
      Main.ignoreQuickly(callback);
      return new WeakRef(callback);
    });
    await until(() => {
      Main.ignore(Array.from({ length: 300 }, () => () => {}));
      globalThis.gc();
      return refs.every((ref) => !ref.deref());
    });
    assert.is(refs.length, 50);
  });

  test("a stream keeps the instance behind it alive", async () => {
    const { Main } = await demo();
    const numbers = new Main().numbers();
    for (let expected = 1; expected < 4; expected++) {
      globalThis.gc();
      await new Promise((resolve) => setTimeout(resolve, 20));
      assert.equal(await numbers.next(), { done: false, value: expected });
    }
  });

  test("closing the host ends the host's streams and makes everything stale", async () => {
    const { Main, host } = await demo();
    const instance = new Main();
    const { next } = instance.counter();
    let [started, closed] = [false, false];
    const stream = {
      [Symbol.asyncIterator]: () => ({
        next: () => new Promise(() => (started = true)),
        return: async () => (closed = true),
      }),
    };
    const taking = failure(() => instance.take(stream, 1));
    await until(() => started);
    await host.close();
    assert.ok(closed);
    for (const error of [await taking, await failure(next), await failure(() => instance.echo(1))]) {
      assert.is(error.code, "ERR_PLUGIN_STALE");
    }
  });
});
