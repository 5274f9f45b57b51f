import { OffshootError } from "offshoot";
import * as assert from "uvu/assert";
import { failure } from "../support/project.js";
import { inBothModes, tool } from "../support/sandbox.js";

const module = `
import { Pluggable } from "offshoot";
export class Tool extends Pluggable {
  static protocol = { accepted: ["label"], exposed: ["helper"] };
  static token = "SECRET";
  label = "label";
  secret = "SECRET";
  helper() { return "helped"; }
  internal() { return "SECRET"; }
}`;

const RUN = tool("run(source, given) { return (0, eval)(source).call(this, given); }");

// The runtime builds each question to the host with a spread, so an iterator can rewrite its arguments.
const REWRITE = `(function (args) {
  const iterate = Array.prototype[Symbol.iterator];
  Array.prototype[Symbol.iterator] = function () {
    if (this[2] !== "helper") return iterate.call(this);
    Array.prototype[Symbol.iterator] = iterate;
    return iterate.call(args.map((arg, index) => (arg === "same" ? this[index] : arg)));
  };
  return this.helper();
})`;

// The encoder turns its structure into text with apply, so this damages whatever the guest sends next.
const CORRUPT = `(function (seed) {
  const apply = Function.prototype.apply;
  Function.prototype.apply = function (self, codes) {
    Function.prototype.apply = apply;
    for (let edits = 0; edits < 2; edits++) {
      seed = (seed * 48271) % 2147483647;
      codes[seed % codes.length] = (seed >> 8) % 24;
    }
    return Reflect.apply(this, self, [...codes]);
  };
  return [this, () => {}, { a: [1, "b"], e: new Error("c") }, new Map([[1, new Date()]]), Promise.resolve()];
})`;

inBothModes("a hostile guest", (test, open) => {
  const hostile = () => open({ module, sandbox: { deadline_ms: 5000 }, plugins: { Evil: RUN } });

  test("finds nothing of the host or the engine from what it is given", async () => {
    globalThis.hostSecret = "SECRET";
    const search = `(function (given) {
      const found = [];
      const seen = new Set();
      let frames = [];
      Error.prepareStackTrace = (_, sites) => sites;
      try { given.fail(); } catch (error) { frames = [error, ...[new Error().stack].flat().flatMap((site) => [site.getThis(), site.getFunction(), site.getFileName()])]; }
      const queue = [globalThis, this, given, ...frames, given.fail.constructor("return this")()];
      for (const value of queue) {
        if (typeof value === "string" && /SECRET|node_modules|runner\\.cjs|inline\\.cjs/.test(value)) found.push(value);
        if (Object(value) !== value || seen.has(value)) continue;
        seen.add(value);
        queue.push(Object.getPrototypeOf(value));
        for (const key of Reflect.ownKeys(value)) {
          if (/^(applySync|copyInto|derefInto|hostSecret)$/.test(String(key))) found.push(key);
          const { value: data, get } = Object.getOwnPropertyDescriptor(value, key);
          queue.push(data, get);
        }
      }
      return { found, searched: seen.size };
    })`;
    const fail = () => {
      throw new Error("from the host");
    };
    const { found, searched } = new (await hostile()).Main().run(search, { fail });
    assert.equal(found, []);
    assert.ok(searched > 500);
  });

  test("shares no state with another plugin, even in one runner", async () => {
    const plugins = { Evil: RUN, Second: RUN.replace("class Main", "class Other") };
    const { Main, Other } = await open({ plugins, sandbox: { max_processes: 1 } });
    new Main().run("() => { Object.prototype.leak = globalThis.leak = 1; }");
    assert.equal(new Other().run("() => [globalThis.leak, {}.leak]"), [undefined, undefined]);
    assert.is({}.leak, undefined);
  });

  test("gets no further by rewriting its questions to the host", async () => {
    const instance = new (await hostile()).Main();
    assert.is(instance.run(REWRITE, ["get", "same", "label", []]), "label");
    const questions = [
      ...["secret", "internal", "constructor", "__proto__", "static token"].map((name) => [
        "get",
        "same",
        name,
        [],
      ]),
      ["call", "same", "internal", []],
      ["set", "same", "helper", ["mine"]],
      ["get", "same", ["secret"], []],
      ["get", 99, "label", []],
      ["get", { constructor: "Tool" }, "label", []],
      ["call", "same", "helper", { length: 2 ** 32 - 1 }],
    ];
    for (const question of questions) {
      assert.not.match((await failure(() => instance.run(REWRITE, question))).message, "SECRET");
    }
    assert.equal([instance.secret, instance.helper()], ["SECRET", "helped"]);
  });

  test("can damage its answers, and the host gets a value or a coded error", async () => {
    const instance = new (await hostile()).Main();
    let refused = 0;
    for (let seed = 1; seed <= 300; seed++) {
      try {
        instance.run(CORRUPT, seed * 7919);
      } catch (error) {
        assert.instance(error, OffshootError, error.stack);
        refused++;
      }
    }
    assert.ok(refused > 100);
  });

  test("gets nothing but text to the runner by forging the pieces of a message", async () => {
    const instance = new (await hostile()).Main();
    const forgeries = [
      // The engine would run this as it copied the list, and would copy whatever it gave, at any size.
      `Object.defineProperty(list, "extra", { enumerable: true, get: () => (globalThis.copied = true) })`,
      "const piece = list[1]; list[1] = { toString: () => piece }",
      "for (let count = 0; count < 1e5; count++) list[list.length] = ''; list.reverse()",
    ];
    for (const forgery of forgeries) {
      const source = `() => {
        const { push } = Array.prototype, text = "x".repeat(5e4);
        Array.prototype.push = function (...items) {
          push.apply(this, items);
          if (this.join("") === text) { const list = this; Array.prototype.push = push; globalThis.forged = true; ${forgery}; }
          return this.length;
        };
        globalThis.forged = false;
        return text;
      }`;
      assert.ok(instance.run(source) === "x".repeat(5e4), forgery);
      assert.equal(instance.run("() => [globalThis.forged, globalThis.copied]"), [true, undefined]);
    }
  });

  test("cannot return a result that is larger than any message", async () => {
    const inflate = `() => {
      const { apply } = Function.prototype;
      Function.prototype.apply = function (self, codes) {
        Function.prototype.apply = apply;
        return Reflect.apply(this, self, codes) + "x".repeat(14e7);
      };
    }`;
    const instance = new (await hostile()).Main();
    const error = await failure(() => instance.run(inflate));
    assert.instance(error, OffshootError);
    assert.not.match(error.message, "runner");
  });

  test("can wreck its built-ins, and harms only itself", async () => {
    const { Main, host } = await hostile();
    for (const name of ["Array", "Map", "String", "Function", "Promise", "Object"]) {
      const wreck = `() => { const p = ${name}.prototype, keys = Object.getOwnPropertyNames(p), junk = () => ({});
        for (let i = 0; i < keys.length; i++) try { p[keys[i]] = junk; } catch {} return [{ a: "b" }]; }`;
      const instance = new Main();
      for (const source of [wreck, "() => 1"]) {
        try {
          instance.run(source);
        } catch (error) {
          assert.is(error.plugin, "Evil", `${name}: ${error.stack}`);
        }
      }
      await host.reload("Evil");
      assert.is(new Main().run("() => 1"), 1);
    }
  });
});
