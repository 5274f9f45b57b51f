import * as assert from "uvu/assert";
import { failure } from "../support/project.js";
import { inBothModes, tool } from "../support/sandbox.js";

const module = `
import { Pluggable } from "offshoot";
export class Tool extends Pluggable {
  static protocol = { accepted: ["run", "static kind"] };
  static kind() { return "host"; }
  run() {}
}`;
const named = (name, body, above) => tool(body, above).replace("class Main", `class ${name}`);
const plugins = {
  Library: named(
    "Helper",
    `constructor(factor) { super(); this.factor = factor; globalThis.mark = "library"; }
    static kind() { return "helper"; }
    run(n) { if (n < 0) for (;;); return n * this.factor; }`,
  ),
  Stranger: named("Stranger", ""),
  User: {
    plugins: ["Library"],
    source: tool(
      `names() { return Object.keys(discover("Tool")); }
      run(n) { const { Helper } = discover(Tool); const helper = new Helper(3); return [helper.run(n), helper instanceof Helper, Helper.kind(), globalThis.mark]; }`,
      `import { discover } from "offshoot/sdk";`,
    ),
  },
};

inBothModes("calls between plugins", (test, open) => {
  test("a plugin uses the classes of its dependencies alone, each in its own isolate", async () => {
    const user = new (await open({ module, plugins })).Main();
    assert.equal(user.names(), ["Helper"]);
    assert.equal(user.run(2), [6, true, "helper", undefined]);
  });

  test("a dependency's failure is its own", async () => {
    const user = new (await open({ module, plugins, sandbox: { timeout_ms: 1000 } })).Main();
    const error = await failure(() => user.run(-1));
    assert.equal([error.code, error.plugin], ["ERR_PLUGIN_TIMEOUT", "Library"]);
    assert.is(user.run(1)[0], 3);
  });

  test("allow.plugins: false denies it", async () => {
    const { Main, events } = await open({
      module,
      plugins,
      settings: { grants: { User: { allow: { plugins: false } } } },
    });
    const error = await failure(() => new Main().names());
    assert.is(error.code, "ERR_PLUGIN_DENIED");
    assert.match(error.message, "allow.plugins");
    assert.equal(events.denied, [error]);
  });
});
