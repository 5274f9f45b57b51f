import * as assert from "uvu/assert";
import { inBothModes, tool, until } from "../support/sandbox.js";
import { outcome, PRELUDE, sleep, tally } from "./support.js";

const module = `
import { Pluggable } from "offshoot";
export class Tool extends Pluggable {
  static protocol = { accepted: ["items"] };
  items = [];
}`;

inBothModes("small messages that cost the host much", (test, open) => {
  const start = (body, sandbox, services = {}) =>
    open({
      module,
      sandbox,
      services,
      plugins: { Demo: { source: tool(body, PRELUDE), permissions: { services: Object.keys(services) } } },
    });
  const PROMISES = `const text = "x".repeat(2e6), promises = Array.from({ length: 40 }, async () => text);`;

  test("the promises in a field, and in one result, share a limit", async () => {
    const { Main } = await start(
      `plant() { ${PROMISES} this.items = promises; } give() { ${PROMISES} return promises; }`,
      { memory_mb: 32 },
    );
    const instance = new Main();
    const given = await tally(instance.give());
    instance.plant();
    // What a plugin hands over unasked does not keep the process alive.
    const alive = setInterval(() => {}, 1000);
    for (const counts of [given, await tally(instance.items).finally(() => clearInterval(alive))])
      assert.ok(
        counts.ok >= 10 && counts.ok <= 25 && counts.ERR_PLUGIN_LIMIT === 40 - counts.ok,
        JSON.stringify(counts),
      );
  });

  test("a rejected promise in a field counts too, and one that a service is done with does not", async () => {
    const body = `ping() {}
      plant() { this.items = Promise.reject(new Uint8Array(2e6)); }
      async save() { for (let count = 0; count < 40; count++) await services.save(Promise.resolve("x".repeat(1e6))); }`;
    const { async } = await start(body, { memory_mb: 16 }, { save: async (text) => (await text).length });
    assert.is(await outcome(new async.Main().save()), "ok");
    const [instances, reasons] = [[], new Set()];
    for (let count = 0; count < 40; count++) {
      const instance = new async.Main();
      instances.push(instance);
      await instance.plant();
      await instance.ping();
      reasons.add(await outcome(instance.items));
    }
    assert.ok(reasons.has("ERR_PLUGIN_LIMIT"));
  });

  test("the arguments of a service count until it has finished", async () => {
    const waiting = [];
    const save = () => new Promise((resolve) => waiting.push(resolve));
    const body = `flood() { const text = "x".repeat(2e6); for (let count = 0; count < 100; count++) services.save(text); }
      one() { services.save("x".repeat(2e6)); }`;
    const instance = new (await start(body, { memory_mb: 32 }, { save })).Main();
    assert.is(await outcome(() => instance.flood()), "ERR_PLUGIN_LIMIT");
    assert.ok(waiting.length <= 25);
    for (const resolve of waiting) resolve();
    await sleep(0);
    assert.is(await outcome(() => instance.one()), "ok");
  });

  test("the reasons of the signals that it aborts count, unless they are of a usual size", async () => {
    const signals = [];
    const body = `async abortAll(count, size) {
      for (const reason = size ? new Uint8Array(size) : undefined; count > 0; count--) {
        const controller = new AbortController();
        services.watch(controller.signal);
        controller.abort(reason);
      }
    }`;
    const sandbox = { memory_mb: 8, timeout_ms: 60_000, deadline_ms: 60_000 };
    const { Main } = await start(body, sandbox, { watch: (signal) => void signals.push(signal) });
    const instance = new Main();
    await instance.abortAll(100, 0);
    assert.equal(new Set(signals.splice(0).map(({ reason }) => reason.name)), new Set(["AbortError"]));
    assert.is(await outcome(instance.abortAll(100, 1e6)), "ERR_PLUGIN_MEMORY");
    const kept = signals.filter(({ reason }) => reason?.length === 1e6).length;
    assert.ok(kept >= 20 && kept <= 25, String(kept));
  });

  test("a pattern is charged for the Unicode properties in it", async () => {
    const body = `pattern(source, flags) { return Object.defineProperties(/a/, { source: { value: source }, flags: { value: flags } }); }`;
    const instance = new (await start(body)).Main();
    assert.ok(instance.pattern("^\\p{RGI_Emoji}\\p{L}$", "v").test("🙂é"));
    for (const [source, flags] of [
      ["\\p{RGI_Emoji}".repeat(100), "v"],
      ["\\P{L}".repeat(20_000), "u"],
    ])
      assert.is(await outcome(() => instance.pattern(source, flags)), "ERR_PLUGIN_LIMIT");
  });

  test("a list of members has a length limit", async () => {
    const body = `repeat() {
      const { push } = Array.prototype;
      Array.prototype.push = function (item) {
        for (let count = item?.name === "extra" ? 100_000 : 1; count > 0; count--) push.call(this, item);
      };
      this.extra = 1;
    }`;
    const instance = new (await start(body)).Main();
    await outcome(() => instance.repeat());
    assert.not.ok(Object.hasOwn(instance, "extra"));
  });

  test("a service's rejection is handled when its plugin has ended meanwhile", async () => {
    const unhandled = [];
    const hear = (error) => unhandled.push(error);
    const services = { transaction: async (work) => work() };
    const { async, events } = await start(
      "run() { return services.transaction(() => { for (;;); }); }",
      { timeout_ms: 200 },
      services,
    );
    process.on("unhandledRejection", hear);
    try {
      assert.is(await outcome(new async.Main().run()), "ERR_PLUGIN_TIMEOUT");
      await until(() => events.crash.length > 0);
      await sleep(20);
    } finally {
      process.off("unhandledRejection", hear);
    }
    assert.equal(unhandled, []);
  });
});
