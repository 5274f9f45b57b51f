import * as assert from "uvu/assert";
import { inBothModes, tool } from "../support/sandbox.js";
import { outcome, PRELUDE, sleep, tally, times } from "./support.js";

const MAIN = tool(
  `async work() { spin(1); }
  items = 0;
  constructor(given) { super(); this.seen = given?.other?.items ?? given?.read(); }
  async counter() { let count = 0; return { read: () => count, add: async () => ++count }; }
  async collect(name) { const items = []; await services[name](async (item) => items.push(item)); return items; }
  async add() { this.items++; }
  async count() { return this.items; }
  async countOf(other) { return other.items; }
  async each(callback) { callback(); }
  async nap() { await sleep(10); }
  async cancelNext() { spin(50); services.cancel(); }
  async wasAborted(signal) { await services.gate(); return signal.aborted; }`,
  PRELUDE,
);

inBothModes("the order of messages to a busy plugin", (test, open) => {
  async function start() {
    const controller = new AbortController();
    let openGate;
    const gate = new Promise((resolve) => (openGate = resolve));
    const emit = (callback) => gate.then(() => [1, 2, 3].forEach((item) => void callback(item)));
    const services = {
      gate: () => gate,
      cancel: () => controller.abort(),
      emit,
      emitAsync: async (callback) => emit(callback),
    };
    const permissions = { services: Object.keys(services) };
    const { async } = await open({ services, plugins: { Demo: { source: MAIN, permissions } } });
    const instance = new async.Main();
    await instance.work();
    return { Main: async.Main, instance, controller, openGate };
  }

  test("an abort reaches a call that had not begun", async () => {
    const { instance, controller, openGate } = await start();
    const [cancelling, seen] = [instance.cancelNext(), instance.wasAborted(controller.signal)];
    await cancelling;
    openGate();
    assert.is(await seen, true);
  });

  test("an answer does not overtake an abort", async () => {
    const { instance, controller, openGate } = await start();
    const seen = instance.wasAborted(controller.signal);
    await sleep(50);
    const backlog = tally(times(700, () => instance.work()));
    controller.abort();
    openGate();
    assert.equal([await seen, await backlog], [true, { ok: 700 }]);
  });

  test("a call that waits for its argument's construction is not overtaken", async () => {
    const { Main, instance } = await start();
    const calls = [instance.add(new Main()), instance.count(), instance.items];
    instance[Symbol.dispose]();
    assert.equal(await Promise.all(calls), [undefined, 1, 1]);
  });

  test("an argument is neither read too early nor disposed of too early", async () => {
    const { Main, instance } = await start();
    const calls = [instance.add(new Main()), new Main().countOf(instance)];
    instance[Symbol.dispose]();
    assert.equal(await Promise.all(calls), [undefined, 1]);
  });

  test("a construction that takes an instance is overtaken by no later use of that", async () => {
    const { Main, instance } = await start();
    const other = new Main();
    await other.add();
    const backlog = times(100, () => instance.work());
    const made = new Main({ other });
    const later = other.add();
    other[Symbol.dispose]();
    assert.is(await made.seen, 1);
    await Promise.all([later, ...backlog]);
  });

  test("nor is one that takes a function of the plugin's", async () => {
    const { Main, instance } = await start();
    const counter = await instance.counter();
    const backlog = times(100, () => instance.work());
    const made = new Main(counter);
    const later = counter.add();
    assert.is(await made.seen, 0);
    await Promise.all([later, ...backlog]);
  });

  test("an answer does not overtake the callbacks that its service called", async () => {
    const { instance, openGate } = await start();
    const collected = [instance.collect("emit"), instance.collect("emitAsync")];
    await instance.work();
    const backlog = times(700, () => instance.count());
    openGate();
    for (const items of await Promise.all(collected)) assert.equal(items, [1, 2, 3]);
    await Promise.all(backlog);
  });

  test("timers fire while calls that block on the host keep coming", async () => {
    const { instance } = await start();
    let napping = true;
    const clients = times(20, async () => {
      while (napping) await instance.each(() => {});
    });
    const result = await outcome(instance.nap());
    napping = false;
    await Promise.all(clients);
    assert.is(result, "ok");
  });

  test("disposal waits for the calls that were made before it", async () => {
    const fresh = new (await start()).Main();
    const call = fresh.work();
    fresh[Symbol.dispose]();
    assert.is(await outcome(call), "ok");
  });
});
