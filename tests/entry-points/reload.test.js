import * as assert from "uvu/assert";
import { failure, pluginFiles } from "../support/project.js";
import { inBothModes, runnersOf, tool, until } from "../support/sandbox.js";
import { entrySuite, modulePackage } from "./support.js";

const body = (version) => `
  version() { return ${version}; }
  async slow() { await new Promise((done) => setTimeout(done, 1500)); console.log("finished ${version}"); return ${version}; }
  start() { console.log("start ${version}"); }
  stop() { console.log("stop ${version}"); }`;
const version = (number, more = "", above = "") => modulePackage("a", body(number) + more, { above });

const BROKEN = [
  version(9, "", 'import "node:child_process";'),
  version(9, "", 'throw new Error("at the top");'),
];

entrySuite("reloading an entry point", (test, open) => {
  test("a module gets new code after its calls have finished, and the old isolate goes", async () => {
    const { manager, project, logs } = await open(version(1));
    await manager.start();
    const old = manager.modules.get("a");
    project.write(version(2));
    const [answer] = await Promise.all([old.slow(), manager.reload()]);
    assert.equal([answer, manager.modules.get("a").version()], [1, 2]);
    assert.equal(logs(), ["start 1", "finished 1", "stop 1", "start 2"]);
    assert.is((await failure(() => old.version())).code, "ERR_PLUGIN_STALE");
    await until(() => runnersOf().length <= 1);
  });

  test("a module that is never idle is reloaded all the same", async () => {
    const busy = "async tick() { await new Promise((done) => setTimeout(done, 50)); }";
    const { manager, project } = await open(version(1, busy));
    await manager.start();
    const calls = [];
    const timer = setInterval(() => calls.push(manager.modules.get("a").tick()), 10);
    project.write(version(2, busy));
    await manager.reload("a").finally(() => clearInterval(timer));
    await Promise.all(calls);
    assert.is(manager.modules.get("a").version(), 2);
  });

  test("the old module keeps running if the new one fails at any step", async () => {
    const { host, manager, project, logs } = await open(version(1));
    await manager.start();
    const old = manager.modules.get("a");
    for (const files of [...BROKEN, version(9, "constructor() { throw new Error(); }")]) {
      project.write(files);
      assert.is((await failure(() => host.reload("a"))).plugin, "a");
    }
    assert.equal(logs(), ["start 1"]);
    project.write(modulePackage("a", 'start() { throw new Error("no start"); }'));
    assert.is((await failure(() => manager.reload("a"))).message, "no start");
    assert.equal([logs(), old.version()], [["stop 1", "start 1"], 1]);
    assert.is(manager.modules.get("a"), old);
  });

  test("a module that has been disabled since is stopped and unloaded", async () => {
    const { host, manager, project, logs } = await open(version(1));
    await manager.start();
    project.write({ "offshoot.yml": "disabled_modules: [a]" });
    await host.reload();
    assert.equal([logs(), manager.modules.size], [["start 1", "stop 1"], 0]);
  });

  test("a loaded class takes on new code through host.reload", async () => {
    const { host, load, project } = await open(version(1));
    const Main = await load("a");
    const old = new Main();
    for (const files of BROKEN) {
      project.write(files);
      assert.is((await failure(() => host.reload("a"))).code, "ERR_PLUGIN_INVALID");
    }
    project.write(version(2, "added() { return true; }"));
    assert.equal(await Promise.all([old.slow(), host.reload("a")]), [1, undefined]);
    assert.equal([new Main().version(), new Main().added()], [2, true]);
    assert.is((await failure(() => old.version())).code, "ERR_PLUGIN_STALE");
  });
});

inBothModes("reloading an installed plugin", (test, open) => {
  test("takes what another process installed, after the calls in flight", async () => {
    const { host, project, Main } = await open({ plugins: { A: tool(body(1)) } });
    const old = new Main();
    project.write(pluginFiles("A", "Tool", tool(body(2))));
    assert.is((await project.cli(["install", "A"])).code, 0);
    assert.equal(await Promise.all([old.slow(), host.reload("A")]), [1, undefined]);
    assert.is(new Main().version(), 2);
    assert.is((await failure(() => old.version())).code, "ERR_PLUGIN_STALE");
    await until(() => runnersOf().length <= 1);
  });

  test("keeps the old code if the new does not load in this process", async () => {
    const { host, project, Main } = await open({ plugins: { A: tool(body(1)) } });
    const old = new Main();
    const picky = 'if (!process.env.INSTALLING) throw new Error("not here");';
    project.write(pluginFiles("A", "Tool", tool(body(2), picky), { permissions: { env: ["INSTALLING"] } }));
    assert.is((await project.cli(["install", "A", "--grant"], { env: { INSTALLING: "1" } })).code, 0);
    assert.match((await failure(() => host.reload("A"))).message, "not here");
    assert.equal([old.version(), new Main().version()], [1, 1]);
  });
});
