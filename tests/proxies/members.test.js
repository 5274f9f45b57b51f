import * as assert from "uvu/assert";
import { failure } from "../support/project.js";
import { inBothModes, tool } from "../support/sandbox.js";

const module = `
import { Pluggable } from "offshoot";
export class Tool extends Pluggable {
  static protocol = {
    expected: ["run"],
    accepted: ["name", "items", "greet", "title", "init", "fetchName", "static kind", "static count"],
    exposed: ["prefix", "save", "twin", "static version"],
  };
  static count = 0;
  static kind() { return "host"; }
  static version() { return this.name + " 1"; }
  #secret = "private";
  name = "Tool";
  items = [];
  constructor(prefix = "") { super(); this.prefix = prefix; this.started = this.init(); }
  init() { return "host"; }
  greet(who) { return this.prefix + "hello " + who + " from " + this.name; }
  get title() { return "the " + this.name; }
  set title(value) { this.name = value; }
  async fetchName() { return this.name; }
  save(data) { return this.#secret + ":" + this.run(data); }
  twin() { return new Tool("twin "); }
}`;

inBothModes("proxied members", (test, open) => {
  const withBody = (body, above) =>
    open({ module, plugins: { Demo: tool(`run(x) { return "ran " + x; }\n${body}`, above) } });

  test("a discovered class is a named subclass of the application's pluggable", async () => {
    const { Main, Tool, host } = await withBody("");
    assert.is(Main.name, "Main");
    assert.is(Object.getPrototypeOf(Main), Tool);
    assert.instance(new Main(), Main);
    assert.is(host.discover(Tool).Main, Main);
  });

  test("the host's constructor gets what the plugin passes to super()", async () => {
    const { Main } = await withBody(
      `constructor(a, b) { super(a + b); this.sum = a + b; } init() { return "plugin"; }`,
    );
    const instance = new Main("x", "y");
    assert.equal([instance.prefix, instance.sum, instance.started], ["xy", "xy", "plugin"]);
  });

  test("host methods run on the host, with private fields, and see overrides", async () => {
    const { Main } = await withBody(`viaHost() { return this.save(2); }`);
    assert.is(new Main().save(1), "private:ran 1");
    assert.is(new Main().viaHost(), "private:ran 2");
  });

  test("super reaches the host's methods, accessors and statics", async () => {
    const { Main } = await withBody(`
      name = "Demo";
      greet(who) { return super.greet(who).toUpperCase(); }
      get title() { return super.title + "!"; }
      set title(value) { super.title = value + "?"; }
      async fetchName() { return "async " + (await super.fetchName()); }
      static kind() { return super.kind() + "+plugin " + this.version(); }`);
    const instance = new Main("> ");
    assert.is(instance.greet("you"), "> HELLO YOU FROM DEMO");
    assert.is(instance.title, "the Demo!");
    instance.title = "New";
    assert.is(await instance.fetchName(), "async New?");
    assert.is(Main.kind(), "host+plugin Main 1");
  });

  test("an accepted field is one field, whichever side writes it", async () => {
    const { Main } = await withBody(`
      name = "Demo";
      early = this.greet("constructor");
      read() { return this.name; }
      write(value) { this.name = value; }
      add(item) { this.items.push(item); return this.items === this.items; }
      async addLater(item) { await null; this.items.push(item); }`);
    const instance = new Main();
    assert.is(instance.early, "hello constructor from Demo");
    instance.name = "host's";
    assert.is(instance.read(), "host's");
    instance.write("plugin's");
    assert.is(instance.name, "plugin's");
    instance.items.push(1);
    assert.ok(instance.add(2));
    await instance.addLater(3);
    assert.equal(instance.items, [1, 2, 3]);
    assert.equal(new Main().items, []);
  });

  test("a change in place survives calls to the host and awaits in between", async () => {
    const { Main } = await withBody(`
      around() { this.items.push(this.greet("a")); return this.items.length; }
      async across() { this.items.push(await this.fetchName()); }
      replace() { const old = this.items; this.items = ["new"]; old.push("lost"); }`);
    const instance = new Main();
    assert.is(instance.around(), 1);
    await instance.across();
    assert.equal(instance.items, ["hello a from Tool", "Tool"]);
    instance.replace();
    assert.equal(instance.items, ["new"]);
  });

  test("the plugin's field may stand in for a host's accessor", async () => {
    const { Main } = await withBody(`title = "mine";`);
    assert.equal([new Main().title, new Main().name], ["mine", "Tool"]);
  });

  test("own members follow the plugin's as they are replaced and deleted", async () => {
    const { Main } = await withBody(`
      old = 1;
      hook = () => "first";
      fire() { return this.hook(); }
      change() { delete this.old; this.fresh = 2; this.hook = null; }`);
    const instance = new Main();
    instance.hook = () => "the host's";
    assert.is(instance.fire(), "the host's");
    instance.change();
    assert.equal(["old" in instance, instance.fresh, instance.hook], [false, 2, null]);
  });

  test("a singleton outlives the host's garbage collection", async () => {
    const { Main } = await withBody("static shared() { return (Main.one ??= new Main('one ')); }");
    Main.shared();
    for (let round = 0; round < 3; round++) {
      await new Promise((resolve) => setTimeout(resolve, 20));
      globalThis.gc();
    }
    assert.is(Main.shared().greet("x"), "one hello x from Tool");
  });

  test("disposing runs the plugin's own dispose, which can still use the host", async () => {
    const { Main, events } = await withBody(
      `[Symbol.dispose ?? Symbol.for("Symbol.dispose")]() { console.log(this.name); }`,
    );
    new Main()[Symbol.dispose]();
    assert.equal([events.log[0].message, events.error], ["Tool", []]);
  });

  test("the plugin's accessor may stand in for a host's field", async () => {
    const { Main } = await withBody(`#n = 0; get name() { return "n" + ++this.#n; }`);
    const instance = new Main();
    assert.equal([instance.name, instance.greet("x")], ["n1", "hello x from n2"]);
  });

  test("the host can use the members that a plugin adds", async () => {
    const { Main } = await withBody(`
      static unit = "cm";
      static make() { return new Main("made "); }
      size = 1;
      grow = (by) => (this.size += by);
      late() { this.extra = "late"; }`);
    const instance = new Main();
    const { grow } = instance;
    assert.is(grow(2), 3);
    instance.size *= 2;
    assert.is(instance.grow(1), 7);
    instance.late();
    assert.is(instance.extra, "late");
    assert.is(Main.unit, "cm");
    Main.unit = "mm";
    assert.is(Main.unit, "mm");
    assert.instance(Main.make(), Main);
    assert.is(Main.make().greet("x"), "made hello x from Tool");
  });

  test("an arrow-function field or a bound method overrides the host's method", async () => {
    const source = tool(
      `run = (x) => "arrow " + x + this.name; constructor() { super(); this.greet = this.greet.bind(this); }`,
    );
    const { Main } = await open({ module, plugins: { Demo: source } });
    assert.is(new Main().save(1), "private:arrow 1Tool");
    assert.is(new Main().greet("x"), "hello x from Tool");
  });

  test("an accepted static field is the host's", async () => {
    const { Main, Tool } = await withBody(`bump() { return ++Tool.count; }`);
    Tool.count = 4;
    assert.is(new Main().bump(), 5);
    assert.is(Tool.count, 5);
  });

  test("instances cross by reference and keep their identity", async () => {
    const { Main, Tool } = await withBody(`
      self() { return this; }
      same(other) { return other === this; }
      use(other) { return [other instanceof Tool, other.greet("me"), other]; }
      meet() { return this.twin().greet("me"); }`);
    const [instance, plain] = [new Main(), new Tool("plain ")];
    assert.is(instance.self(), instance);
    assert.equal([instance.same(instance), instance.same(new Main())], [true, false]);
    const [isTool, greeting, back] = instance.use(plain);
    assert.equal([isTool, greeting], [true, "plain hello me from Tool"]);
    assert.is(back, plain);
    assert.is(instance.meet(), "twin hello me from Tool");
  });

  test("the application can extend a discovered class", async () => {
    const { Main } = await withBody("");
    class Local extends Main {
      run(x) {
        return `local ${super.run(x)}`;
      }
    }
    assert.is(new Local().save(1), "private:local ran 1");
  });

  test("a constructor that throws leaves the plugin usable", async () => {
    const { Main } = await withBody(`constructor(bad) { super(); if (bad) throw new RangeError("bad"); }`);
    assert.instance(await failure(() => new Main(true)), RangeError);
    assert.is(new Main(false).run(1), "ran 1");
  });

  test("a plugin's console reaches the host with its name", async () => {
    const { Main, events } = await withBody(`talk() { console.warn("%d items", 3, { a: 1 }); }`);
    new Main().talk();
    assert.equal(events.log, [{ plugin: "Demo", level: "warn", message: "3 items { a: 1 }" }]);
  });
});
