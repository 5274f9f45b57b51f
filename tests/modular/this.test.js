import { Modular, Pluggable } from "offshoot";
import * as assert from "uvu/assert";
import { failure } from "../support/project.js";
import { modularSuite } from "./support.js";

const EVALUATOR = `
  import { Shell } from "../src/shell.js";
  export function react(code) { return new Function("Shell", code).call(this, Shell); }`;

modularSuite("a modular plugin's this", (test, open) => {
  test("is governed by the markers", async () => {
    const { Shell, events } = await open({ "a.js": EVALUATOR });
    const shell = await Shell.create();
    const allowed =
      "this.running = false; this.trail.push(1); return [this.version, this.prompt(), this instanceof Shell]";
    assert.equal(shell.react(allowed), [3, "> ", true]);
    assert.equal([shell.running, shell.trail], [false, [1]]);
    assert.is(shell.react("return this"), shell);
    shell.late = "added after the first call";
    const denied = [
      "this.version = 4",
      "return this.secret",
      "this.secret = 1",
      "return this.late",
      "this.erase()",
      "this.prompt = () => 1",
      "this.running = () => 1; return this.secret",
    ];
    for (const code of denied)
      assert.is((await failure(() => shell.react(code))).code, "ERR_PLUGIN_DENIED", code);
    assert.equal([shell.version, shell.secret, shell.running], [3, "hunter2", false]);
    assert.is(events.denied.length, denied.length);
  });

  test("never leads to Offshoot's own members", async () => {
    const { Shell } = await open({ "a.js": EVALUATOR });
    const shell = await Shell.create();
    const names = [
      "create",
      "loadPlugin",
      "loadPlugins",
      "unloadPlugin",
      "unloadPlugins",
      "plugin",
      "loadedPlugins",
      "host",
    ];
    for (const name of names) {
      for (const holder of ["Shell", "Object.getPrototypeOf(this).constructor"])
        assert.is(
          (await failure(() => shell.react(`return ${holder}.${name}`))).code,
          "ERR_PLUGIN_DENIED",
          name,
        );
    }
  });

  test("keeps other fields for each plugin and instance, out of the host's sight", async () => {
    const counter = (name) =>
      `export function update() { this.count = (this.count ?? 0) + 1; this.note("${name}" + this.count); }`;
    const { Shell } = await open({ "a.js": counter("a"), "b.js": counter("b") });
    const [first, second] = [await Shell.create(), await Shell.create()];
    for (const shell of [first, first, second]) shell.update(0);
    assert.equal(first.trail, ["host 0", "a1", "b1", "host 0", "a2", "b2"]);
    assert.equal(second.trail, ["host 0", "a1", "b1"]);
    assert.not.ok("count" in first);
  });
});

modularSuite(
  "marks that make no sense",
  (test) => {
    const cases = [
      [{ exposed: ["static loadPlugin"] }, "plugins can never use that name"],
      [{ modulable: ["missing"] }, "no instance method"],
      [{ modulable: ["static create"] }, "plugins can never use that name"],
      [{ modulable: ["run"], overridable: ["run"] }, "both modulable and overridable"],
      [{ modulable: ["run"], forbidden: ["run"] }, "Keep one marker"],
      [{ alternative: ["run"] }, "needs error classes"],
      [{ alternative: { run: [] } }, "needs error classes"],
    ];
    test("are refused with the cause", async () => {
      for (const [protocol, cause] of cases) {
        class Odd extends Modular {
          static protocol = protocol;
          run() {}
        }
        assert.match((await failure(() => new Odd())).message, cause);
      }
    });

    test("include a hook on a plain pluggable", async () => {
      const { describePluggable } = await import("../../sdk/protocol.ts");
      class Plain extends Pluggable {
        static protocol = { modulable: ["run"] };
        run() {}
      }
      assert.throws(() => describePluggable(Plain), /does not extend Modular/);
    });
  },
  ["process"],
);
