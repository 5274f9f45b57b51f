import * as assert from "uvu/assert";
import { failure } from "../support/project.js";
import { inBothModes, openSandbox, runnersOf, sandboxSuite, tool, until } from "../support/sandbox.js";

const plugin = (name, above) => tool("ping() { return 1; }", above, name);
const running = (host) => Object.keys(host.stats()).filter((name) => host.stats()[name].pid !== null);

inBothModes("host.warm", (test, open) => {
  test("starts the plugin that it names, or all that load, and counts as no call", async () => {
    let isBroken = false;
    const above =
      'import { services } from "offshoot/sdk";\nif (services.isBroken()) throw new Error("broken");';
    const plugins = {
      Bad: { source: plugin("Bad", above), permissions: { services: ["isBroken"] } },
      One: plugin("One"),
      Two: plugin("Two"),
    };
    const { host, One } = await open({ plugins, services: { isBroken: () => isBroken } });
    isBroken = true;
    await host.warm("One");
    const { pid, calls } = host.stats().One;
    assert.equal([running(host), calls], [["One"], 0]);
    assert.is((await failure(() => host.warm())).message, "broken");
    assert.equal(running(host), ["One", "Two"]);
    assert.equal([new One().ping(), host.stats().One.pid], [1, pid]);
    assert.match((await failure(() => host.warm("Twoo"))).message, /no plugin named "Twoo".*Two/);
  });
});

if (process.platform === "linux")
  sandboxSuite("the spare runner", (test) => {
    const keepBusy = (Main, isDone) =>
      until(() => {
        for (let count = 0; count < 10; count++) new Main().ping();
        return isDone();
      });

    test("takes over after a crash in a host that is in use, confined", async () => {
      const { host, Main, events } = await openSandbox({ plugins: { Demo: plugin("Main") } });
      await keepBusy(Main, () => runnersOf().length === 2);
      const { pid, confined } = host.stats().Demo;
      const spare = runnersOf().find((other) => other !== pid);
      process.kill(pid, "SIGKILL");
      await until(() => events.crash.length > 0);
      assert.is(new Main().ping(), 1);
      assert.equal([host.stats().Demo.pid, host.stats().Demo.confined], [spare, confined]);
      await keepBusy(Main, () => runnersOf().length === 2);
    });

    test("is never one more than max_processes", async () => {
      const { Main } = await openSandbox({
        plugins: { Demo: plugin("Main") },
        sandbox: { max_processes: 1 },
      });
      const end = Date.now() + 2500;
      await keepBusy(Main, () => Date.now() > end);
      assert.is(runnersOf().length, 1);
    });
  });
