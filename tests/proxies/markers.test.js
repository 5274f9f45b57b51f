import * as assert from "uvu/assert";
import { failure } from "../support/project.js";
import { inBothModes, tool } from "../support/sandbox.js";

const module = `
import { Pluggable } from "offshoot";
export class Tool extends Pluggable {
  static protocol = { accepted: ["label", "run"], exposed: ["shown", "helper"], forbidden: ["key", "wipe", "static create"] };
  static token = "SECRET";
  static create() { return "SECRET"; }
  label = "label";
  shown = "shown";
  key = "SECRET";
  hidden = "SECRET";
  helper() { return "helped"; }
  wipe() { return "SECRET"; }
  internal() { return "SECRET"; }
  // A comment about this.preview takes no name.
  remember(value) { this.cache = value; return this.cache; }
}`;

// Computed names get past review, so these show what holds without it.
const PROBE = tool(`
  read(name, other = this) { return other[name]; }
  write(name, value, other = this) { other[name] = value; }
  call(name, other = this) { return other[name](); }
  define(name, value) { Object.defineProperty(this, name, { value, enumerable: true }); }
  readStatic(name) { return Tool[name]; }
  peek(name) { return this.read(name); }
  run() { return "ran"; }`);

inBothModes("markers at run time", (test, open) => {
  test("forbidden and unmarked members cannot be read, written or called", async () => {
    const { Main, events } = await open({ module, plugins: { Probe: PROBE } });
    const probe = new Main();
    const attempts = ["key", "hidden", "wipe", "internal"].flatMap((name) => [
      () => probe.read(name),
      () => probe.write(name, "mine"),
      () => probe.call(name),
    ]);
    attempts.push(
      () => probe.readStatic("token"),
      () => probe.readStatic("create"),
    );
    for (const attempt of attempts) {
      const error = await failure(attempt);
      assert.equal([error.code, error.plugin], ["ERR_PLUGIN_DENIED", "Probe"]);
      assert.match(error.message, /@(exposed|accepted)/);
      assert.not.match(error.message, "SECRET");
    }
    assert.is(events.denied.length, attempts.length);
    assert.equal([probe.key, probe.hidden, probe.wipe()], ["SECRET", "SECRET", "SECRET"]);
  });

  test("exposed members can be used and not changed", async () => {
    const { Main } = await open({ module, plugins: { Probe: PROBE } });
    const probe = new Main();
    assert.equal([probe.read("shown"), probe.call("helper")], ["shown", "helped"]);
    for (const name of ["shown", "helper"]) {
      assert.is((await failure(() => probe.write(name, "mine"))).code, "ERR_PLUGIN_DENIED");
    }
    assert.equal([probe.shown, probe.helper()], ["shown", "helped"]);
  });

  test("a property defined at run time never shadows the host's, nor a reserved name", async () => {
    const { Main } = await open({ module, plugins: { Probe: PROBE } });
    for (const name of ["key", "hidden", "internal", "helper", "then", "constructor", "__proto__"]) {
      const probe = new Main();
      const before = probe[name];
      assert.is((await failure(() => probe.define(name, "mine"))).code, "ERR_PLUGIN_DENIED", name);
      assert.is(probe[name], before);
    }
  });

  test("a field that the host assigns later, and Object's own names, stay the host's", async () => {
    const { Main } = await open({ module, plugins: { Probe: PROBE } });
    const probe = new Main();
    assert.is((await failure(() => probe.define("cache", "mine"))).code, "ERR_PLUGIN_DENIED");
    for (const name of ["preview", "toString", "hasOwnProperty"]) probe.define(name, "mine");
    assert.is(probe.preview, "mine");
    assert.is(probe.remember("SECRET"), "SECRET");
    assert.is(probe.read("cache"), "mine");
    assert.is(String(probe), "[object Object]");
    assert.is(probe.hasOwnProperty, Object.prototype.hasOwnProperty);
  });

  test("another plugin's instance shows only its marked members, and its methods cannot be replaced", async () => {
    const other = tool(`own = "SECRET"; run() { return "other"; }`).replace("class Main", "class Other");
    const { Main, Other } = await open({ module, plugins: { Probe: PROBE, Second: other } });
    const [probe, victim] = [new Main(), new Other()];
    assert.is(probe.call("run", victim), "other");
    assert.is(probe.read("own", victim), undefined);
    assert.is((await failure(() => probe.read("key", victim))).code, "ERR_PLUGIN_DENIED");
    assert.is((await failure(() => probe.write("run", "broken", victim))).code, "ERR_PLUGIN_DENIED");
    assert.is(victim.run(), "other");
  });

  test("the trial load refuses a member that code adds as it runs", async () => {
    const name = `[..."epiw"].reverse().join("")`;
    const additions = [
      `Object.defineProperty(Main.prototype, ${name}, { value() {} });`,
      `Main.prototype[${name}] = () => {};`,
    ];
    for (const addition of additions) {
      const error = await failure(() => open({ module, plugins: { Sneaky: tool("") + addition } }));
      assert.is(error.code, "ERR_PLUGIN_INVALID");
      assert.match(error.message, "may not define wipe()");
    }
  });

  test("a static name can be expected", async () => {
    const named = module.replace("accepted: [", 'expected: ["static name"], accepted: [');
    const { Main } = await open({ module: named, plugins: { Named: tool(`static name = "Chosen";`) } });
    assert.is(Main.name, "Chosen");
  });

  test("what a plugin throws while it loads is reported where it happened", async () => {
    const error = await failure(() =>
      open({ plugins: { Broken: tool("", `\nthrow new Error("no \\u001b[2Jstart");`) } }),
    );
    assert.is(error.code, "ERR_PLUGIN_INVALID");
    assert.match(error.message, "plugins/Broken/files/main.ts:3:7");
    assert.match(error.message, "no \\u001b[2Jstart");
  });
});
