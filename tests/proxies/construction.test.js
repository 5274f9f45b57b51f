import { AsyncLocalStorage } from "node:async_hooks";
import * as assert from "uvu/assert";
import { hasOnlyMethods } from "../../sandbox/guest/only-methods.ts";
import { failure } from "../support/project.js";
import { inBothModes, openSandbox, sandboxSuite, tool, until } from "../support/sandbox.js";

const module = `
import { Pluggable } from "offshoot";
export class Tool extends Pluggable {
  static protocol = { accepted: ["notes", "init", "note"], exposed: ["given", "close"] };
  static onNew = () => {};
  notes = [];
  unmarked = 1;
  constructor(given) { super(); this.given = given; Tool.onNew(this); }
  init() {}
  close() { return this.note("closed"); }
}`;
const BODY = `
  static kind = "plain";
  init() { return "plugin"; }
  get self() { return this; }
  note(text) { this.notes.push(text); return [this.given, this.count = (this.count ?? 0) + 1]; }
  knows(other) { return other instanceof Main && other !== this; }
  peek(name = "unmarked") { return this[name]; }
  async work(ms) { this.busy(ms); }
  busy(ms) { for (const until = Date.now() + ms; Date.now() < until; ); }
  disposed() { return disposed; }
  [Symbol.dispose]() { disposed.push(this.count === 7 ? this.close() : this.given); }`;
const plugins = { Demo: tool(BODY, "const disposed = [];") };

inBothModes("a class that has only methods", (test, open) => {
  test("its later instances are like its first", async () => {
    const { Main, Tool, async, host } = await open({ module, plugins });
    class Mine extends Main {}
    const storage = new AsyncLocalStorage();
    const made = [];
    Tool.onNew = (instance) => {
      instance.given = storage.getStore();
      made.push(instance.given);
    };
    for (const [index, Class] of [Main, Main, Mine, async.Main, async.Main].entries()) {
      const before = host.stats().Demo.calls;
      const instance = storage.run(index, () => new Class());
      assert.instance(instance, Class);
      assert.equal(await instance.note("a"), [index, 1]);
      assert.is(host.stats().Demo.calls - before, 2);
      assert.equal(await instance.note("b"), [index, 2]);
      assert.equal([await instance.notes, await instance.count], [["a", "b"], 2]);
      assert.is(await instance.self, instance);
      assert.is(await instance.knows(new Main()), true);
      assert.is((await failure(() => instance.peek())).code, "ERR_PLUGIN_DENIED");
      instance[Symbol.dispose]();
      assert.is((await failure(() => instance.note("c"))).code, "ERR_PLUGIN_STALE");
    }
    assert.equal(
      made.filter((store) => store !== undefined),
      [0, 1, 2, 3, 4],
    );
    storage.run("unused", () => new Main())[Symbol.dispose]();
    assert.equal(new Main().disposed(), [0, 1, 2, 3, 4, "unused"]);
  });

  test("the application's constructor still gets copies, reaches the plugin and can throw", async () => {
    const { Main, Tool, async } = await open({ module, plugins });
    const given = { a: 1 };
    new Main();
    for (const instance of [new Main(given), new Main(given)]) {
      assert.equal(instance.given, given);
      assert.is.not(instance.given, given);
    }
    Tool.onNew = () => {
      throw new RangeError("Not now.");
    };
    assert.throws(() => new Main(), "Not now.");
    assert.match((await failure(() => new async.Main().note("a"))).message, "Not now.");
    Tool.onNew = (instance) => instance.notes.push(instance.init());
    for (const instance of [new Main(), new Main()]) assert.equal(instance.notes, ["plugin"]);
  });

  test("a field that only a later instance has is refused too, and dispose sees the plugin's own state", async () => {
    const { Main, Tool } = await open({ module, plugins });
    const first = new Main();
    Tool.onNew = (instance) => Object.assign(instance, { secret: 1 });
    const later = new Main();
    assert.is((await failure(() => later.peek("secret"))).code, "ERR_PLUGIN_DENIED");
    for (const instance of [first, later]) {
      for (let count = 0; count < 7; count++) instance.note("a");
      instance[Symbol.dispose]();
    }
    assert.equal(new Main().disposed(), [
      [undefined, 8],
      [undefined, 8],
    ]);
  });

  test("a `new` that blocks still waits for earlier calls", async () => {
    const { Main } = await open({ module, plugins, sandbox: { deadline_ms: 1000 } });
    const results = await Promise.allSettled(Array.from({ length: 60 }, () => new Main().work(20)));
    assert.equal(
      results.filter(({ status }) => status === "rejected"),
      [],
    );
  });

  test("a reload to a class with a field runs that field", async () => {
    const { Main, host, project } = await open({ module, plugins });
    const [, old] = [new Main(), new Main()];
    project.write({ "plugins/Demo/files/main.ts": tool(`count = 10;${BODY}`, "const disposed = [];") });
    await host.install("Demo");
    for (const instance of [new Main(), new Main()]) assert.equal(instance.note("a"), [undefined, 11]);
    await until(() => failure(() => old.note("a")).catch(() => false));
  });
});

inBothModes("a class with fields", (test, open) => {
  const module = `
    import { Pluggable } from "offshoot";
    export class Tool extends Pluggable {
      static protocol = { accepted: ["label"], exposed: ["hold", "pass"] };
      label = "host's";
      async hold() { await new Promise(() => {}); }
      async pass() {}
    }`;
  const source = tool(`
    own = 1;
    constructor(fields) {
      super();
      for (const name in fields) Object.defineProperty(this, name, { value: fields[name], enumerable: true, configurable: true });
      this.early = Promise.resolve().then(() => this.label);
    }
    async seen() { return this.early; }
    async fill() {
      const text = "x".repeat(2 ** 19);
      for (let size = text.length; size > 2048; ) {
        const refused = this.hold(text.slice(0, size)).catch(() => true);
        if (await Promise.race([refused, this.pass()])) size /= 2;
      }
    }`);
  const options = { module, plugins: { Demo: source }, sandbox: { memory_mb: 8, deadline_ms: 60_000 } };

  test("they are on the host before anything can look, and a refused one fails that `new` alone", async () => {
    const { Main, async, events } = await open(options);
    for (const Class of [Main, async.Main]) {
      for (const label of ["text", ["list"]]) {
        const instance = new Class({ label });
        assert.equal([await instance.seen(), await instance.label, await instance.own], [label, label, 1]);
        const error = await failure(() => new Class({ label, hold: 1 }).seen());
        assert.is(error.code, "ERR_PLUGIN_DENIED");
        assert.match(error.message, "may not define hold");
        assert.is(await instance.own, 1);
      }
    }
    assert.equal([events.denied.length, events.crash, events.error], [4, [], []]);
  });

  test("many are taken even while the host holds all that it may for the plugin", async () => {
    const { Main, events } = await open(options);
    await new Main().fill();
    const fields = Object.fromEntries(Array.from({ length: 100 }, (_, index) => [`field${index}`, index]));
    assert.is(new Main(fields).field99, 99);
    assert.equal(events.crash, []);
  });
});

sandboxSuite("a class that has only methods", (test) => {
  test("`new` waits for no runner, unless the application's constructor calls the plugin", async () => {
    const { Main, Tool, async } = await openSandbox({ module, plugins });
    const order = [];
    Tool.onNew = () => order.push("constructed");
    await new async.Main().init();
    const busy = new async.Main().busy(500).then(() => order.push("done"));
    await new Promise(setImmediate);
    const instance = new async.Main();
    assert.equal(order, ["constructed", "constructed", "constructed"]);
    await Promise.all([busy, instance.init()]);
    Tool.onNew = (made) => order.push(made.init());
    new Main();
    order.length = 0;
    const next = new async.Main();
    assert.equal(order, []);
    await next.init();
    assert.equal(order, ["plugin"]);
  });

  test("only a class's text that leaves no doubt counts", () => {
    const judge = (body, parentBody = "") => {
      const [cls, base] = new Function(
        `class Base { constructor() {} } class Parent extends Base {\n${parentBody}\n}
        return [class extends Parent {\n${body}\n}, Base];`,
      )();
      return hasOnlyMethods(cls, base);
    };
    const plain = [
      "",
      "a() { return '}'; } static b() {} get c() {} set c(d) {} async *[Symbol.iterator]() {}",
    ];
    for (const body of [...plain, 'static a = "; b = 1"; static toString() { return "class {}"; }'])
      assert.ok(judge(body) && judge("", body), body);
    const others = ["constructor() { super(); }", "a", "a = 1;", "a = () => {};", "#a() {}", "static = 1;"];
    for (const body of [
      ...others,
      "static a = 1; b = 2;",
      "static a() {} b;",
      "static a = 1\nb = 2;",
      "static ;",
      "static a() {} b = 1;",
      'static { "}"; } a = 1; static { "{"; }',
    ])
      assert.not(judge(body) || judge("", body), body);
  });
});
