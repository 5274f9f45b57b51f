import * as assert from "uvu/assert";
import { inBothModes, tool, until } from "../support/sandbox.js";
import { outcome, PRELUDE, sleep, tally, times } from "./support.js";

const module = `
import { Pluggable } from "offshoot";
export class Tool extends Pluggable {
  static protocol = { accepted: ["step", "each"], exposed: ["process", "processAll"] };
  step() {}
  async each() {}
  async process() { await null; return this.step(); }
  async processAll() { await null; return await this.step(); }
}`;
const HELPER = tool("async each(callback) { return await callback(); }", PRELUDE, "Helper");

inBothModes("who pays for a plugin's time", (test, open) => {
  const start = (body, sandbox, services = {}) =>
    open({
      module,
      sandbox,
      services,
      plugins: {
        Helping: HELPER,
        Demo: {
          source: tool(body, PRELUDE),
          plugins: ["Helping"],
          permissions: { services: Object.keys(services) },
        },
      },
    });
  const stopped = ({ events }) => events.crash.map(({ plugin }) => plugin);

  for (const method of ["process", "processAll"])
    test(`a plugin cannot fund itself through the host's ${method}()`, async () => {
      const body = `start() { setTimeout(() => this.${method}(), 20); } step() { spin(50); this.${method}(); }`;
      const sandbox = await start(body, { timeout_ms: 300 });
      const instance = new sandbox.async.Main();
      await instance.start();
      await until(() => stopped(sandbox).length > 0);
      assert.equal(stopped(sandbox), ["Demo"]);
      assert.is(await outcome(instance.start()), "ERR_PLUGIN_STALE");
    });

  test("nor through another plugin, which is not blamed", async () => {
    const body = `start() {
      const helper = new (discover("Tool").Helper)();
      const again = async () => { spin(50); helper.each(again); await sleep(5); };
      setTimeout(() => helper.each(again), 20);
    }`;
    const sandbox = await start(body, { timeout_ms: 300 });
    await new sandbox.async.Main().start();
    await until(() => stopped(sandbox).length > 0);
    assert.equal(stopped(sandbox), ["Demo"]);
  });

  test("what a service leaves running makes the application's own calls", async () => {
    let done;
    const finished = new Promise((resolve) => (done = resolve));
    const subscribe = (listener) =>
      void sleep(20).then(async () => {
        for (let count = 0; count < 12; count++) await listener();
        done();
      });
    const sandbox = await start(
      "start() { services.subscribe(async () => spin(60)); }",
      { timeout_ms: 300 },
      { subscribe },
    );
    await new sandbox.async.Main().start();
    await finished;
    assert.equal(stopped(sandbox), []);
  });

  test("a call that only waits does not pay for the others", async () => {
    const body = `async idle() { await services.gate(); }
      viaPromise() { return this.work(); }
      async work() { await sleep(1); spin(40); }
      async viaService() { await services.each(async () => spin(40)); }
      async viaHelper() { await new (discover("Tool").Helper)().each(() => spin(40)); }`;
    let openGate;
    const gate = new Promise((resolve) => (openGate = resolve));
    const services = { gate: () => gate, each: async (callback) => void (await callback()) };
    const { async } = await start(body, { timeout_ms: 400 }, services);
    const instance = new async.Main();
    const idle = outcome(instance.idle());
    for (const method of ["viaPromise", "viaService", "viaHelper"])
      assert.equal(await tally(times(14, () => instance[method]())), { ok: 14 }, method);
    openGate();
    assert.is(await idle, "ok");
  });

  test("calls to a plugin that never answers fail without ending their caller", async () => {
    const body = `async ask() { await new (discover("Tool").Helper)().each(() => sleep(60_000)); } async ping() {}`;
    const sandbox = await start(body, { timeout_ms: 500, deadline_ms: 1500 });
    const instance = new sandbox.async.Main();
    await instance.ping();
    new sandbox.Helper();
    assert.equal(await tally(times(5, () => instance.ask())), { ERR_PLUGIN_TIMEOUT: 5 });
    await sleep(500);
    assert.equal([await outcome(instance.ping()), stopped(sandbox)], ["ok", []]);
  });
});
