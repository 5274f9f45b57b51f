import { readFileSync } from "node:fs";
import { sep } from "node:path";
import { OffshootError } from "offshoot";
import * as assert from "uvu/assert";
import { failure } from "../support/project.js";
import { inBothModes, tool, until } from "../support/sandbox.js";

const DEMO = tool(
  `fail(): never {
    const error = new RangeError("too far", { cause: new TypeError("root") });
    throw Object.assign(error, { code: "E_FAR", detail: { by: 2 }, retry() {}, plugin: "Other" });
  }
  run(source: string) { return (0, eval)(source); }
  forge() { throw new OffshootError("ERR_PLUGIN_TIMEOUT", "forged", { plugin: "Other" }); }
  through(callback) { return callback(); }
  look(callback) { try { callback(); } catch (e) { return { ...e, type: e.constructor.name, message: e.message, stack: e.stack, cause: e.cause?.message }; } }
  forget() { Promise.reject(new Error("forgotten")); setTimeout(() => { throw new Error("in a timer"); }); return "fine"; }`,
  `import { OffshootError } from "offshoot/sdk";`,
);

inBothModes("errors", (test, open) => {
  const demo = () => open({ plugins: { Demo: DEMO } });

  test("arrive as the same built-in class, with their data and a stack in the plugin's source", async () => {
    const { Main, project } = await demo();
    const error = await failure(() => new Main().fail());
    assert.instance(error, RangeError);
    assert.instance(error.cause, TypeError);
    assert.equal(
      [error.message, error.code, error.detail, error.plugin],
      ["too far", "E_FAR", { by: 2 }, "Demo"],
    );
    assert.is(error.retry, undefined);
    assert.is(error.stack, "RangeError: too far\n    at Main.fail (plugins/Demo/files/main.ts:5:19)");
    assert.not.match(error.stack, project.root);
  });

  test("keep a subclass's name, an AggregateError's list, and values that are not errors", async () => {
    const instance = new (await demo()).Main();
    const thrown = (source) => failure(() => instance.run(`throw ${source}`));
    const named = await thrown(`new (class Oops extends SyntaxError { name = "Oops" })("x")`);
    assert.equal([named instanceof SyntaxError, named.name], [true, "Oops"]);
    assert.instance((await thrown("new AggregateError([new URIError()])")).errors[0], URIError);
    assert.is(await thrown(`"text"`), "text");
    assert.is((await thrown("Symbol()")).code, "ERR_PLUGIN_VALUE");
  });

  test("a plugin cannot forge one of Offshoot's", async () => {
    const instance = new (await demo()).Main();
    const forgeries = [
      () => instance.forge(),
      () =>
        instance.run(
          `throw Object.assign(new Error(), { code: "ERR_PLUGIN_MEMORY", name: "OffshootError" })`,
        ),
      () => instance.run(`throw { code: "ERR_PLUGIN_DENIED" }`),
    ];
    for (const forgery of forgeries) {
      const error = await failure(forgery);
      assert.not.instance(error, OffshootError);
      assert.is(error.code, undefined);
      assert.not.equal([error.name, error.plugin], ["OffshootError", "Other"]);
    }
  });

  test("the host's own error comes back through a plugin as itself", async () => {
    const mine = new (class Mine extends Error {})("mine");
    const instance = new (await demo()).Main();
    const thrower = () => {
      throw mine;
    };
    assert.is(await failure(() => instance.through(thrower)), mine);
  });

  test("the host's stacks and paths do not go in", async () => {
    const { Main, project } = await demo();
    const instance = new Main();
    const missing = instance.look(() => readFileSync("/var/offshoot-absent/key.pem"));
    assert.is(missing.code, "ENOENT");
    const wrapped = instance.look(() => {
      const cause = new Error(`cannot open ${project.path("a.db")}`);
      const details = { files: [project.path("b.db")], trace: new Error("nested").stack };
      throw Object.assign(new TypeError(`failed: ${new Error("inner").stack}`, { cause }), { details });
    });
    assert.equal(
      [wrapped.type, wrapped.message, wrapped.cause],
      ["TypeError", "failed: Error: inner", `cannot open <path>${sep}a.db`],
    );
    const seen = JSON.stringify([missing, wrapped]);
    for (const secret of ["offshoot-absent", project.root, import.meta.dirname, "node:", "dist/"])
      assert.not.match(seen, secret);
  });

  test("a forgotten await or a throwing timer is an event, and later calls are untouched", async () => {
    const { Main, events } = await demo();
    const instance = new Main();
    assert.is(instance.forget(), "fine");
    await until(() => events.error.length === 2);
    assert.equal(events.error.map(({ plugin, message }) => `${plugin}: ${message}`).sort(), [
      "Demo: forgotten",
      "Demo: in a timer",
    ]);
    assert.is(instance.run("1 + 1"), 2);
    assert.equal(events.crash, []);
  });
});
