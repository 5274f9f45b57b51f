import * as assert from "uvu/assert";
import { failure } from "../support/project.js";
import { inBothModes, tool, until } from "../support/sandbox.js";

const module = `
import { Pluggable } from "offshoot";
export class Tool extends Pluggable {
  static protocol = { accepted: ["name", "onEvent"], exposed: ["ignore"] };
  name = "Tool";
  onEvent() {}
  ignore() {}
}`;

// An unhandled rejection or an uncaught exception in any of these would end the test file.
inBothModes("the host's own safety", (test, open) => {
  const withBody = (body, options) => open({ module, plugins: { Evil: tool(body) }, ...options });

  test("a rejection that the application ignores is an event", async () => {
    const { Main, async, events } = await withBody(`
      helper = new (class Helper {})();
      async onEvent() { throw new Error("hook"); }
      listener() { return async () => { throw new Error("listener"); }; }
      nested() { return { later: Promise.reject(new Error("nested")) }; }`);
    const [instance, view] = [new Main(), new async.Main()];
    instance.onEvent();
    instance.listener()();
    instance.nested();
    view.onEvent();
    await failure(() => instance.onEvent());
    await until(() => events.error.length === 4);
    assert.equal(events.error.map(({ message }) => message).sort(), ["hook", "hook", "listener", "nested"]);
    assert.is(JSON.stringify(view), '{"name":"Tool"}');
  });

  test("a thrown instance arrives inside an error, and its getters do not run", async () => {
    const { Main } = await withBody(
      `get code() { return "ERR_PLUGIN_TIMEOUT"; } async run() { throw this; }`,
    );
    const instance = new Main();
    const error = await failure(() => instance.run());
    assert.equal([error.code, error.plugin], [undefined, "Evil"]);
    assert.is(error.cause, instance);
  });

  test("promises that a plugin hands to the host earn it no running time", async () => {
    const body = `start() {
      let finish = () => {};
      const step = () => {
        const previous = finish;
        this.ignore(new Promise((resolve) => (finish = resolve)));
        previous();
        for (const t = Date.now(); Date.now() < t + 30; );
        setTimeout(step, 1);
      };
      setTimeout(step, 1);
    }`;
    const { Main, events } = await withBody(body, { sandbox: { timeout_ms: 1000, deadline_ms: 600_000 } });
    const instance = new Main();
    instance.start();
    await until(() => events.crash.length > 0);
    assert.is(events.crash[0].code, "ERR_PLUGIN_TIMEOUT");
    assert.is(instance.name, "Tool");
  });

  test("a plugin's error that goes back in is not slow to handle", async () => {
    const { Main } = await withBody(`run() {
      let code = [];
      for (let i = 0; i < 60; i++) code = [code, code];
      this.name = Object.assign(new Error("\\n".repeat(2e6)), { code });
      return this.name.message.length;
    }`);
    assert.is(new Main().run(), 2e6);
  });

  test("what a plugin puts in the host's fields counts against its memory", async () => {
    const body = `run() { for (const all = [], text = "x".repeat(2e6); all.length < 500; ) all[all.push(new Main()) - 1].name = text; }`;
    const { Main } = await withBody(body, { sandbox: { memory_mb: 32, timeout_ms: 60_000 } });
    assert.is((await failure(() => new Main().run())).code, "ERR_PLUGIN_MEMORY");
  });

  test("a buffer that the engine refuses is a memory error too", async () => {
    const { Main } = await withBody("run() { return new ArrayBuffer(1e9); }");
    assert.is((await failure(() => new Main().run())).code, "ERR_PLUGIN_MEMORY");
  });
});
