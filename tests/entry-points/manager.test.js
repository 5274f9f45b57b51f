import * as assert from "uvu/assert";
import { failure } from "../support/project.js";
import { entrySuite, GROUP, modulePackage } from "./support.js";

const noisy = (name) =>
  modulePackage(
    name,
    `start() { console.log("start ${name}"); } async stop() { console.log("stop ${name}"); }`,
  );

entrySuite("the module manager", (test, open) => {
  test("start loads, and stop with no name stops last first and unloads", async () => {
    const { host, manager, logs } = await open({
      ...noisy("a"),
      ...noisy("b"),
      ...modulePackage("plain", ""),
    });
    assert.is(host.modules(GROUP), manager);
    await Promise.all([manager.start("b"), manager.start(), manager.start()]);
    assert.equal(
      [logs(), [...manager.modules.keys()]],
      [
        ["start b", "start a"],
        ["b", "a", "plain"],
      ],
    );
    const instance = manager.modules.get("a");
    await manager.stop();
    assert.equal([logs(), manager.modules.size, host.stats()], [["stop a", "stop b"], 0, {}]);
    assert.is((await failure(() => instance.start())).code, "ERR_PLUGIN_STALE");
  });

  test("one module is loaded, started, stopped and unloaded by name", async () => {
    const { host, manager, logs } = await open(
      { ...noisy("alpha"), ...noisy("off") },
      { settings: { disabled_modules: ["off"] } },
    );
    await manager.load();
    await manager.stop("alpha");
    assert.equal([logs(), [...manager.modules.keys()]], [[], ["alpha"]]);
    for (const step of ["start", "stop", "stop", "start"]) await manager[step]("alpha");
    await manager.unload("alpha");
    assert.equal(
      [logs(), manager.modules.size],
      [["start alpha", "stop alpha", "start alpha", "stop alpha"], 0],
    );
    assert.match((await failure(() => manager.start("off"))).message, "disabled_modules");
    for (const step of ["load", "start", "stop", "unload", "reload"])
      assert.match((await failure(() => manager[step]("alpah"))).message, 'Did you mean "alpha"?');

    await manager.start();
    await host.close();
    assert.equal(logs(), ["start alpha", "stop alpha"]);
    assert.match((await failure(() => manager.load("off"))).message, "closed");
  });

  test("one module's failure does not strand the others", async () => {
    const { host, manager, logs } = await open({
      ...noisy("a"),
      ...modulePackage("b", 'constructor() { throw new Error("no instance"); }'),
      ...modulePackage("c", 'start() { throw new Error("no start"); } stop() { console.log("stop c"); }'),
      ...modulePackage("d", 'stop() { throw new Error("no stop"); }'),
      ...noisy("e"),
    });
    assert.is((await failure(() => manager.start())).message, "b: no instance\nc: no start");
    assert.equal(Object.keys(host.stats()), ["a", "c", "d", "e"]);
    const error = await failure(() => manager.stop());
    assert.equal([error.message, error.plugin], ["no stop", "d"]);
    assert.equal(
      [logs(), manager.modules.size, host.stats()],
      [["start a", "start e", "stop e", "stop a"], 0, {}],
    );
  });

  test("a module that a limit has ended is started afresh", async () => {
    const { manager, logs } = await open(
      modulePackage("a", 'start() { console.log("start"); } loop() { for (;;); }'),
      { sandbox: { timeout_ms: 1500 } },
    );
    await manager.start();
    assert.is((await failure(() => manager.modules.get("a").loop())).code, "ERR_PLUGIN_TIMEOUT");
    await manager.start();
    assert.equal(logs(), ["start", "start"]);
  });
});
