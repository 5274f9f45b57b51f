import * as assert from "uvu/assert";
import { failure } from "../support/project.js";
import { inBothModes, tool } from "../support/sandbox.js";

const module = `
import { Pluggable } from "offshoot";
export class Tool extends Pluggable {
  static protocol = { expected: ["run"], accepted: ["name", "spinUntil"], exposed: ["save", "prefix"] };
  #suffix = "!";
  name = "Tool";
  constructor(prefix) { super(); this.prefix = prefix; }
  save(x) { return this.prefix + this.run(x) + this.#suffix; }
  async saveLater(x) { return "later " + this.run(x); }
  spinUntil() {}
  async spinForHost(released) { return await this.spinUntil(released); }
}`;

const DEMO = tool(`
  name = "Demo";
  own = 1;
  constructor(bad) { super("> "); if (bad) throw new RangeError("bad"); }
  static make() { return new Main(); }
  run(x) { return "ran " + x; }
  viaHost() { return this.save("inside"); }
  same(other) { return other instanceof Main && other !== this; }
  spinUntil(released) { while (!released()); return "done"; }
  async spinAsync(released) { return this.spinUntil(released); }`);

/** Becomes true only if the host's event loop turns while the plugin is busy. */
function afterSomeTimers() {
  let released = false;
  setTimeout(() => setTimeout(() => (released = true), 20), 20);
  return () => released;
}

inBothModes("{ async: true }", (test, open) => {
  const demo = () => open({ module, plugins: { Demo: DEMO } });

  test("every method returns a promise, the host's and the static ones too", async () => {
    const { async, Tool } = await demo();
    const instance = new async.Main();
    assert.instance(instance, Tool);
    const results = [instance.run(1), instance.save(2), instance.viaHost(), instance.saveLater(3)];
    assert.ok(results.every((result) => result instanceof Promise));
    assert.equal(await Promise.all(results), ["ran 1", "> ran 2!", "> ran inside!", "later ran 3"]);
    const made = await async.Main.make();
    assert.instance(made, async.Main);
    assert.is(await made.run(4).then(String), "ran 4");
  });

  test("fields can be awaited at any time", async () => {
    const { async } = await demo();
    const instance = new async.Main();
    assert.equal(await Promise.all([instance.name, instance.own]), ["Demo", 1]);
    instance.own = 5;
    assert.is(await instance.own, 5);
    assert.is(instance.name, "Demo");
  });

  test("an instance can be passed before its construction has finished", async () => {
    const { async } = await demo();
    assert.ok(await new async.Main().same(new async.Main()));
  });

  test("a failed construction surfaces at the calls, and nowhere else", async () => {
    const { async } = await demo();
    new async.Main(true);
    assert.instance(await failure(() => new async.Main(true).run(1)), RangeError);
  });

  test("the host's event loop turns while a plugin computes", async () => {
    const { async, Main } = await demo();
    assert.is(await new async.Main().spinUntil(afterSomeTimers()), "done");
    assert.is(await new async.Main().spinForHost(afterSomeTimers()), "done");
    assert.is(await new Main().spinAsync(afterSomeTimers()), "done");
  });

  test("a synchronous call waits its turn behind asynchronous ones that call the host", async () => {
    const { async, Main } = await demo();
    const [waiting, blocking] = [new async.Main(), new Main()];
    await waiting.run(0);
    let left = 200;
    const spinning = waiting.spinUntil(() => --left <= 0);
    assert.is(blocking.run(1), "ran 1");
    assert.is(await spinning, "done");
  });
});
