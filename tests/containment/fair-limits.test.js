import * as assert from "uvu/assert";
import { nap } from "../../sandbox/wire/descriptor.ts";
import { failure } from "../support/project.js";
import { inBothModes, tool } from "../support/sandbox.js";

const sandbox = { timeout_ms: 750, deadline_ms: 120_000 };

inBothModes("limits spare honest plugins", (test, open) => {
  test("calls that finish one after another in one turn each have their own running time", async () => {
    const source = tool(`
      gate = new Promise((resolve) => (this.open = async () => resolve()));
      async work(place) {
        await this.gate;
        for (let tick = 0; tick < place * 20; tick++) await null;
        for (const t = Date.now(); Date.now() < t + 75; );
        return 1;
      }`);
    const instance = new (await open({ sandbox, plugins: { Busy: source } })).Main();
    const calls = Array.from({ length: 15 }, (_, place) => instance.work(place));
    await instance.open();
    assert.is((await Promise.all(calls)).length, 15);
  });

  test("a runner's own copies of long texts do not pass for a small plugin's memory", async () => {
    const plugins = { Demo: tool("echo(text) { return text; }"), Other: tool("ping() {}", "", "Other") };
    const text = Buffer.alloc(2e6, "abc").toString();
    for (const max_processes of [1, 2]) {
      const { Main, Other, events } = await open({ plugins, sandbox: { memory_mb: 16, max_processes } });
      const [instance, neighbour] = [new Main(), new Other()];
      for (let count = 0; count < 30; count++) assert.ok(instance.echo(text) === text);
      neighbour.ping();
      assert.equal(events.crash, []);
    }
  });

  test("the application's callbacks run on its own time", async () => {
    const { Main } = await open({
      sandbox,
      plugins: { Rows: tool("each(visit) { for (let i = 0; i < 600; i++) visit(); return 'done'; }") },
    });
    assert.is(
      new Main().each(() => nap(2)),
      "done",
    );
  });

  test("a host that is busy elsewhere does not use up a plugin's time", async () => {
    const { Main } = await open({
      sandbox,
      plugins: { Quick: tool("async quick() { console.log('hi'); return 'done'; }") },
    });
    const result = new Main().quick();
    await new Promise(setImmediate);
    nap(1000);
    assert.is(await result, "done");
  });

  test("modules that await the host as they load work with synchronous calls", async () => {
    const source = tool(
      "saved() { return saved; } loop() { for (;;); }",
      `import { services } from "offshoot/sdk";\nconst saved = await services.load();`,
    );
    const plugins = { Eager: { source, permissions: { services: ["load"] } } };
    const services = { load: () => new Promise((resolve) => setTimeout(resolve, 20, "value")) };
    const { Main, async } = await open({ sandbox, plugins, services });
    assert.is(new Main().saved(), "value");
    await failure(() => new Main().loop());
    assert.match((await failure(() => new Main())).message, "is still starting");
    assert.is(await new async.Main().saved(), "value");
    assert.is(new Main().saved(), "value");
  });
});
