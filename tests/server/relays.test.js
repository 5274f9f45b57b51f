import { tracingChannel } from "node:diagnostics_channel";
import * as assert from "uvu/assert";
import { inBothModes, tool, until } from "../support/sandbox.js";
import { outcome, PRELUDE, times } from "./support.js";

const module = `
import { Pluggable } from "offshoot";
export class Tool extends Pluggable {
  static protocol = { accepted: ["run", "value", "closure", "static make"] };
  static make() {}
  run() {}
  closure() {}
  get value() { return 0; }
  set value(_) {}
}`;

// Each of the helper's members finishes only once the host's event loop has turned.
const HELPER = tool(
  `constructor(waits) { super(); if (waits) waitForHost(); }
  static make() { return waitForHost(); }
  run(action, value) { return action === "spin" ? spin(value) : action === "call" ? value() : action === "wait" ? waitForHost() : value; }
  closure() { return waitForHost; }
  get value() { return waitForHost(); }
  set value(_) { waitForHost(); }`,
  `${PRELUDE}\nfunction waitForHost() { for (const first = services.turns(); services.turns() < first + 2; ) hold(1); return "turned"; }`,
  "Helper",
);
const USER = `
  ping() { return "pong"; }
  everyWay() {
    const { Helper } = discover("Tool");
    const helper = new Helper(true);
    helper.value = 1;
    return [Helper.make(), helper.run("wait"), helper.value, helper.closure()()];
  }
  use(action, value) { return make().run(action, value); }
  recurse(depth) { return depth ? make().run("call", () => this.recurse(depth - 1)) : "bottom"; }
  exclusive(id) { const mine = (inside = id); make().run("spin", 1); return inside === mine; }
  tick() { const helper = make(); setTimeout(() => { for (;;) helper.run("spin", 200); }, 10); }
  burn() { for (;;) make().run("spin", 200); }
  retry() { try { make().run("spin", 1e9); } catch (error) { return [error.plugin, make().run("echo", 1)]; } }`;
const user = (name) => ({
  source: tool(USER, `${PRELUDE}\nlet inside;\nconst make = () => new (discover("Tool").Helper)();`, name),
  plugins: ["Helping"],
});

inBothModes("a call from one plugin to another", (test, open) => {
  let turns = 0;
  let timer;
  test.before(() => {
    timer = setInterval(() => turns++, 1);
  });
  test.after(() => clearInterval(timer));
  const start = (sandbox) =>
    open({
      module,
      sandbox,
      services: { turns: () => turns },
      plugins: {
        Helping: { source: HELPER, permissions: { services: ["turns"] } },
        User: user("Main"),
        Second: user("Other"),
      },
    });

  test("leaves the host's event loop free, whatever it uses", async () => {
    const { async } = await start();
    assert.equal(
      await new async.Main().everyWay(),
      times(4, () => "turned"),
    );
  });

  for (const max_processes of [1, 8]) {
    test(`may call back, among synchronous and asynchronous callers (${max_processes} runners)`, async () => {
      const { Main, Other, Helper, async } = await start({ max_processes });
      const [main, other, helper] = [new Main(), new Other(), new Helper()];
      const calls = [];
      for (let round = 0; round < 30; round++) {
        calls.push(
          new async.Main().recurse(3),
          new async.Other().use("call", () => main.recurse(1)),
        );
        await new Promise((resolve) => setTimeout(resolve, round % 3));
        const blocking = [
          () => main.recurse(2),
          () => helper.run("call", () => other.recurse(1)),
          () => other.recurse(1),
        ];
        calls.push(blocking[round % 3]());
      }
      assert.equal([...new Set(await Promise.all(calls))], ["bottom"]);
      assert.is(await outcome(new async.Main().recurse(1000)), "ERR_PLUGIN_LIMIT");
    });
  }

  test("lets no other call into the caller while it waits", async () => {
    const { Main, async } = await start();
    const [view, instance] = [new async.Main(), new Main()];
    const calls = [];
    for (let id = 0; id < 40; id++) {
      calls.push(view.exclusive(id));
      await new Promise(setImmediate);
      if (id % 4 === 0) calls.push(instance.exclusive(-id));
    }
    assert.equal([...new Set(await Promise.all(calls))], [true]);
  });

  test("is on the caller's account, in a call and outside one", async () => {
    const { async, events } = await start({ timeout_ms: 700 });
    await new async.Main().tick();
    await until(() => events.crash.length > 0);
    assert.is(await outcome(new async.Other().burn()), "ERR_PLUGIN_TIMEOUT");
    assert.equal(
      events.crash.map(({ plugin }) => plugin),
      ["User", "Second"],
    );
  });

  test("that fails can be tried again", async () => {
    const { async } = await start({ timeout_ms: 700 });
    assert.equal(await new async.Main().retry(), ["Helping", 1]);
  });

  test("is traced to its end", async () => {
    const { async } = await start();
    const results = [];
    const handlers = {
      asyncEnd: ({ plugin, member, result }) => member === "run" && results.push([plugin, result]),
    };
    tracingChannel("offshoot.call").subscribe(handlers);
    await new async.Main()
      .use("echo", 7)
      .finally(() => tracingChannel("offshoot.call").unsubscribe(handlers));
    assert.equal(results, [["Helping", 7]]);
  });
});
