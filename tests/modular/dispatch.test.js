import * as assert from "uvu/assert";
import { failure } from "../support/project.js";
import { until } from "../support/sandbox.js";
import { modularSuite, NotMine } from "./support.js";

const everyKind = (name) => `
  import { NotMine } from "../src/shell.js";
  export function update(step: number) { this.note("${name} " + step); return "ignored"; }
  export async function save(step: number) {
    await new Promise((done) => setTimeout(done, ${name === "a" ? 20 : 0}));
    this.trail.push("${name} " + step);
  }
  export const prompt = () => "${name}> ";
  export const title = () => "${name}";
  export function react(line: string) {
    if (line === "${name}" || line === "both") return "${name} " + line;
    throw ${name === "a" ? "new RangeError()" : "new NotMine()"};
  }
  export async function fetch(key: string) {
    if (key !== "${name}") throw new NotMine();
    return "${name} " + key;
  }`;
const TWO = { "b.ts": everyKind("b"), "a.ts": everyKind("a") };

modularSuite("modular methods", (test, open) => {
  test("all three kinds work, sync and async, and unloading undoes each", async () => {
    const { Shell, events } = await open(TWO);
    const shell = await Shell.create();
    assert.equal(Shell.loadedPlugins, ["a", "b"]);
    assert.equal([shell.update(1), await shell.save(2)], ["updated", "saved"]);
    assert.equal(shell.trail, ["host 1", "a 1", "b 1", "host 2", "a 2", "b 2"]);
    assert.is(shell.prompt(), "b> ");
    assert.instance(shell.title(), Promise);
    assert.is(await shell.title(), "b");
    assert.equal(
      ["a", "b", "both", "x"].map((line) => shell.react(line)),
      ["a a", "b b", "a both", "host x"],
    );
    assert.equal(await Promise.all(["a", "b", "x"].map((key) => shell.fetch(key))), ["a a", "b b", "host x"]);

    await Shell.unloadPlugin("b");
    shell.trail = [];
    shell.update(3);
    assert.equal([shell.trail, shell.prompt(), shell.react("b")], [["host 3", "a 3"], "a> ", "host b"]);
    await Shell.unloadPlugin("a");
    assert.equal([shell.prompt(), await shell.title(), await shell.fetch("a")], ["> ", "host", "host a"]);
    assert.equal(events.log, []);
  });

  test("methods keep their name, length and kind, and work from the constructor", async () => {
    const { Shell } = await open({ "a.ts": everyKind("a") });
    class Eager extends Shell {
      constructor(step) {
        super();
        this.update(step);
        this.bound = this.prompt.bind(this);
      }
    }
    const shell = await Eager.create(7);
    assert.equal([shell.trail, shell.bound()], [["host 7", "a 7"], "a> "]);
    assert.equal(
      [shell.react.name, shell.react.length, shell.save.name, shell.save.length],
      ["react", 2, "save", 1],
    );
    assert.is(shell.save[Symbol.toStringTag], "AsyncFunction");
    assert.equal(Object.keys(Eager.prototype), []);
  });

  test("a subclass has its own plugins, which run once, after its override", async () => {
    const { Shell } = await open(TWO);
    class Child extends Shell {
      update(step) {
        super.update(step);
        this.note("child");
      }
    }
    await Shell.loadPlugin("a");
    await Child.loadPlugin("b");
    const [parent, child] = [new Shell(), new Child()];
    parent.update(1);
    child.update(1);
    assert.equal(
      [parent.trail, child.trail],
      [
        ["host 1", "a 1"],
        ["host 1", "child", "b 1"],
      ],
    );
    assert.equal([Shell.loadedPlugins, Child.loadedPlugins], [["a"], ["b"]]);
  });

  test("only the listed errors pass a call on, however the plugin came by them", async () => {
    const { Shell } = await open({
      "a.js": `
        class NotMine extends Error {}
        const errors = {
          own: () => new NotMine(),
          below: () => new (class Odd extends RangeError {})(),
          named: () => Object.assign(new Error(), { name: "NotMine" }),
          other: () => new TypeError("a real bug"),
          text: () => "RangeError",
        };
        export function react(line, callback) { callback?.(); throw errors[line](); }`,
    });
    const shell = await Shell.create();
    for (const line of ["own", "below", "named"]) assert.is(shell.react(line), `host ${line}`);
    const fromHost = () => {
      throw new NotMine();
    };
    assert.is(shell.react("other", fromHost), "host other");
    const error = await failure(() => shell.react("other"));
    assert.equal([error.constructor, error.message, error.plugin], [TypeError, "a real bug", "a"]);
    assert.is(await failure(() => shell.react("text")), "RangeError");
  });

  test("a timeout, a denial or an exhausted stack never means the next one", async () => {
    const { Shell, logs } = await open(
      {
        "a.js": `
          export function onLoad() { console.log("loaded"); }
          export function anything(how) {
            if (how === "loop") for (;;);
            if (how === "recurse") return 1 + anything(how);
            if (how === "peek") return this.erase();
            throw new Error();
          }`,
      },
      { sandbox: { timeout_ms: 1500 } },
    );
    const shell = await Shell.create();
    assert.is((await failure(() => shell.anything("peek"))).code, "ERR_PLUGIN_DENIED");
    assert.match((await failure(() => shell.anything("recurse"))).message, "stack");
    assert.is((await failure(() => shell.anything("loop"))).code, "ERR_PLUGIN_TIMEOUT");
    await until(() => {
      try {
        return shell.anything() === "host";
      } catch (error) {
        assert.is(error.code, "ERR_PLUGIN_CRASHED");
      }
    });
    await until(() => logs().length === 2);
    assert.equal(logs(), ["loaded", "loaded"]);
  });

  test("an async export on a synchronous method is warned of, and its failure is an event", async () => {
    const { Shell, events, logs } = await open({
      "a.js": `export async function update() { throw new Error("late"); }`,
    });
    assert.is((await Shell.create()).update(1), "updated");
    assert.match(logs()[0], "modular/async");
    await until(() => events.error.length > 0);
    assert.equal([events.error[0].message, events.error[0].plugin], ["late", "a"]);
  });
});
