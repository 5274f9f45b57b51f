import * as assert from "uvu/assert";
import { inBothModes, tool } from "../support/sandbox.js";
import { outcome, PRELUDE, sleep, tally, times } from "./support.js";

const MAIN = tool(
  `async work() { spin(1); }
  async cancelNext() { spin(50); services.cancel(); }
  async wasAborted(signal) { await services.gate(); return signal.aborted; }`,
  PRELUDE,
);

inBothModes("the order of messages to a busy plugin", (test, open) => {
  async function start() {
    const controller = new AbortController();
    let openGate;
    const gate = new Promise((resolve) => (openGate = resolve));
    const services = { gate: () => gate, cancel: () => controller.abort() };
    const permissions = { services: ["gate", "cancel"] };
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

  test("disposal waits for the calls that were made before it", async () => {
    const fresh = new (await start()).Main();
    const call = fresh.work();
    fresh[Symbol.dispose]();
    assert.is(await outcome(call), "ok");
  });
});
