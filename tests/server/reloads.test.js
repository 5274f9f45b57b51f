import * as assert from "uvu/assert";
import { inBothModes, runnersOf, tool, until } from "../support/sandbox.js";
import { outcome, PRELUDE, sleep, tally, times } from "./support.js";

const module = `
import { Pluggable } from "offshoot";
export class Tool extends Pluggable {
  static protocol = { accepted: ["run"] };
  run() {}
  async save(before) { await before; return await this.run(); }
}`;
const source = tool(
  `type = "text";
  async run() { await services.wait(5); return 1; }
  async *rows(count) { for (let row = 0; row < count; row++) yield row; }
  async *asking() { for (;;) yield await services.wait(0); }`,
  PRELUDE,
);

inBothModes("a reload", (test, open) => {
  const start = (sandbox) =>
    open({
      module,
      sandbox,
      services: { wait: sleep },
      plugins: { Demo: { source, permissions: { services: ["wait"] } } },
    });

  test("finishes every request that has begun, under load", async () => {
    const { async, host } = await start();
    const request = async () => {
      using instance = new async.Main();
      await instance.run();
      assert.is((await Array.fromAsync(await instance.rows(3))).length, 3);
      assert.is(await instance.type, "text");
    };
    const results = [];
    let stopped = false;
    const clients = times(20, async () => {
      while (!stopped) results.push(await outcome(request));
    });
    for (let round = 0; round < 6; round++) await sleep(round * 80).then(() => host.reload("Demo"));
    stopped = true;
    await Promise.all(clients);
    assert.equal([...new Set(results)], ["ok"]);
  });

  test("waits for the host's own async method, and for a construction", async () => {
    const { async, host } = await start();
    const instance = new async.Main();
    await instance.run();
    const calls = [instance.save(sleep(500)), new async.Main().save(sleep(200)), new async.Main().run()];
    await host.reload("Demo");
    assert.equal(await tally(calls), { ok: 3 });
    assert.is(await outcome(instance.run()), "ERR_PLUGIN_STALE");
  });

  test("is not held up by a loop on one instance", async () => {
    const { async, host } = await start({ deadline_ms: 600_000 });
    const instance = new async.Main();
    const loop = outcome(async () => {
      for (;;) await instance.run();
    });
    await host.reload("Demo");
    assert.is(await loop, "ERR_PLUGIN_STALE");
  });

  test("is not held up by a listener that keeps returning promises", async () => {
    const listeners = [];
    const { async, host } = await open({
      sandbox: { deadline_ms: 600_000 },
      services: { onTick: (given) => listeners.push(given) },
      plugins: {
        Demo: {
          source: tool("start() { services.onTick(() => sleep(250)); }", PRELUDE),
          permissions: { services: ["onTick"] },
        },
      },
    });
    await new async.Main().start();
    const [listener] = listeners;
    const ticking = setInterval(() => outcome(listener), 50);
    await sleep(200);
    await host.reload("Demo").finally(() => clearInterval(ticking));
    assert.is(await outcome(listener), "ERR_PLUGIN_STALE");
  });

  test("leaves open streams to be read, and then ends the old isolate", async () => {
    const { async, host } = await start();
    const [begun, untouched] = [await new async.Main().rows(50), await new async.Main().rows(2)];
    await begun.next();
    await host.reload("Demo");
    await host.reload("Demo");
    assert.is((await Array.fromAsync(begun)).length, 49);
    assert.equal(await Array.fromAsync(untouched), [0, 1]);
    await until(() => runnersOf().length === 0);
  });

  test("gives up on a stream that nobody reads", async () => {
    const { async, host } = await start({ deadline_ms: 1000 });
    const rows = await new async.Main().rows(5);
    await host.reload("Demo");
    await sleep(1800);
    assert.is(await outcome(rows.next()), "ERR_PLUGIN_STALE");
  });

  test("that removes a grant takes it from open streams too", async () => {
    const { async, host, project } = await start();
    const asking = await new async.Main().asking();
    await host.reload("Demo");
    assert.is(await outcome(asking.next()), "ok");
    project.write({ "offshoot.yml": project.read("offshoot.yml").replace(/grants:[\s\S]*/, "") });
    await host.reload("Demo");
    assert.is(await outcome(asking.next()), "ERR_PLUGIN_STALE");
  });
});
