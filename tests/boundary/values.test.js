import { deepStrictEqual } from "node:assert";
import { runInNewContext } from "node:vm";
import * as assert from "uvu/assert";
import { failure } from "../support/project.js";
import { inBothModes, tool } from "../support/sandbox.js";

const ECHO = tool(`
  echo(value) { return value; }
  async later(value) { return value; }
  kinds(values) { return values.map((value) => value.constructor.name); }
  backing(view) { return view.buffer.byteLength; }
  make(source) { return (0, eval)(source); }
  relay(callback, value) { return callback(value); }`);

const COPIED = [
  [undefined, null, true, false, 0, -0, 1, -1, 2 ** 31, 0.1, Number.NaN, Number.POSITIVE_INFINITY],
  [0n, -(2n ** 200n), "", "é😀", "\ud800", "a\0b", "x".repeat(200_000), "€".repeat(200_000)],
  { b: 1, a: { 2: "two", 1: [] }, "": undefined },
  Object.assign(Object.create(null), { a: 1 }),
  Object.assign(new Array(4), { 1: "one" }),
  [new Date(1e12), Object.assign(/a\/b/giu, { lastIndex: 2 }), new URL("https://example.com/a?b=1#c")],
  [
    new Map([
      [{ k: 1 }, new Set([1, "a", [2]])],
      [[1, 2], [3]],
    ]),
    new Set(),
    new Map(),
  ],
  [new ArrayBuffer(0), new Uint8Array([1, 2]).buffer, new DataView(new ArrayBuffer(3)), Buffer.from("hey")],
  [new Float64Array([0.5, -0]), new BigInt64Array([-1n]), new Uint16Array([1, 2, 3]).subarray(1)],
  new Uint8Array(300_000).fill(7),
];

inBothModes("values", (test, open) => {
  const echoes = async (options) => new (await open({ plugins: { Echo: ECHO }, ...options })).Main();

  test("are copied exactly, both ways, in calls and in callbacks", async () => {
    const echo = await echoes();
    for (const value of COPIED) {
      deepStrictEqual(echo.echo(value), value);
      deepStrictEqual(await echo.later(value), value);
      deepStrictEqual(
        echo.relay((given) => given, value),
        value,
      );
    }
    assert.ok(Number.isNaN(echo.echo(new Date(Number.NaN)).getTime()));
  });

  test("arrive in the plugin as its own classes", async () => {
    const values = [
      Buffer.alloc(1),
      new URL("a:b"),
      new Map(),
      new Date(),
      new Int8Array(),
      new TypeError("x"),
    ];
    assert.equal((await echoes()).kinds(values), ["Buffer", "URL", "Map", "Date", "Int8Array", "TypeError"]);
  });

  test("keep their cycles and shared references", async () => {
    const shared = new Date();
    const value = { list: [shared, shared], map: new Map() };
    value.map.set(value, value.list);
    const copy = (await echoes()).echo(value);
    assert.is(copy.list[0], copy.list[1]);
    assert.is(copy.map.get(copy), copy.list);
  });

  test("from another realm, as test runners make them, are still plain", async () => {
    const foreign = runInNewContext("({ a: [1], b: new Map([[1, new Date(5)]]), c: new Uint8Array(1) })");
    deepStrictEqual((await echoes()).echo(foreign), {
      a: [1],
      b: new Map([[1, new Date(5)]]),
      c: new Uint8Array(1),
    });
  });

  test("a small Buffer does not bring Node's pool along", async () => {
    const pooled = Buffer.from("four");
    assert.ok(pooled.buffer.byteLength > 4);
    assert.is((await echoes()).backing(pooled), 4);
  });

  test("__proto__ and constructor are ordinary keys", async () => {
    const copy = (await echoes()).make(
      `JSON.parse('{"__proto__":{"bad":1},"constructor":{"prototype":{"bad":1}}}')`,
    );
    assert.equal(Object.keys(copy), ["__proto__", "constructor"]);
    assert.is(Object.getPrototypeOf(copy), Object.prototype);
    assert.is({}.bad, undefined);
  });

  test("anything else is refused with the path to it", async () => {
    const echo = await echoes();
    class Socket {}
    const refusals = [
      [
        () => echo.echo({ rows: [{ "a b": new Socket() }] }),
        'arguments[0].rows[0]["a b"] is an instance of Socket',
      ],
      [() => echo.echo(new Map([[1, Symbol()]])), "arguments[0].values()[0] is a symbol"],
      [() => echo.make("({ a: [new WeakMap()] })"), "result.a[0] is an instance of WeakMap"],
      [
        () => echo.make("new (class M { isValid() {} $u() {} format() {} })()"),
        "instance of M (with isValid, format)",
      ],
      [
        () =>
          echo.echo(
            Object.create({
              get a() {
                return 1;
              },
            }),
          ),
        "the `convert` option",
      ],
      [() => echo.make("(function* () {})()"), "result is an instance of Generator"],
      [() => echo.make("new SharedArrayBuffer(8)"), "SharedArrayBuffer"],
      [() => echo.make("({ then() {} })"), "then()"],
      [() => echo.relay(() => new Socket()), "result is an instance of Socket"],
    ];
    for (const [attempt, text] of refusals) {
      const error = await failure(attempt);
      assert.equal([error.code, error.plugin], ["ERR_PLUGIN_VALUE", "Echo"]);
      assert.match(error.message, text);
    }
    assert.is(echo.echo(1), 1);
  });

  test("data crosses as data, whatever it was made from", async () => {
    const echo = await echoes();
    function Query() {}
    Query.prototype = Object.create(null);
    const layered = Object.assign(Object.create({ a: 1, b: 1 }), { b: 2 });
    layered.self = layered;
    const rows = Object.assign(new (class Result extends Array {})(), { 0: { id: 1 }, command: "SELECT" });
    const copy = echo.echo({ query: Object.assign(new Query(), { a: "1" }), rows, layered });
    deepStrictEqual([copy.query, copy.rows, copy.layered.a, copy.layered.b], [{ a: "1" }, [{ id: 1 }], 1, 2]);
    assert.is(copy.layered.self, copy.layered);
    deepStrictEqual(echo.make("(class List extends Array {}).of(1, Object.create({ a: 1 }))"), [1, { a: 1 }]);
  });

  test("convert gives what crosses instead of a value of the host's that is refused", async () => {
    class Money {
      constructor(amount) {
        this.amount = amount;
      }
    }
    const seen = [];
    const convert = (value) => {
      seen.push(value);
      if (value instanceof Money) return value.amount;
      return value instanceof WeakSet ? new WeakSet() : undefined;
    };
    const echo = await echoes({ convert });
    const values = [new Money("1.50"), new Money(null), new Money({ net: new Money(0) })];
    deepStrictEqual(echo.echo([values, new Date(0)]), [["1.50", null, { net: 0 }], new Date(0)]);
    assert.is(seen.length, 4);
    assert.is(
      echo.relay(() => new Money(2)),
      2,
    );
    for (const attempt of [
      () => echo.echo(new WeakMap()),
      () => echo.echo(new WeakSet()),
      () => echo.make("new WeakSet()"),
    ])
      assert.is((await failure(attempt)).code, "ERR_PLUGIN_VALUE");
  });

  test("a constructor's argument that cannot cross reaches the pluggable as itself", async () => {
    const module = `import { Pluggable } from "offshoot";
      export class Tool extends Pluggable { constructor(...args) { super(); this.given = args; } }`;
    const source = tool(
      `#db;
      constructor(db, options) { super(db, options); this.#db = db; }
      query() { return this.#db.query(); }
      look() { return [Object.keys(this.#db), JSON.stringify(this.#db)]; }
      store() { return storage.set("key", this.#db); }
      echo(value) { return value; }`,
      `import { storage } from "offshoot/sdk";`,
    );
    const { Main, async } = await open({
      module,
      plugins: { Echo: { source, permissions: { storage: true } } },
    });
    const secrets = new (class Secrets extends Map {})([["password", "secret"]]);
    assert.match((await failure(() => new Main(secrets).store())).message, "only be handed back");
    const db = new (class Database {
      password = "secret";
      query() {}
    })();
    const [instance, later] = [new Main(db, { db, size: 1 }), new async.Main(db)];
    assert.equal(await later.look(), [[], "{}"]);
    for (const given of [instance.given[0], instance.given[1].db, later.given[0]]) assert.is(given, db);
    assert.match(
      (await failure(() => instance.query())).message,
      "query cannot be read: this argument is an instance of Database",
    );
    assert.is((await failure(() => instance.echo(db))).code, "ERR_PLUGIN_VALUE");
  });

  test("a method is called on its own object, and a class says that it does not cross", async () => {
    const echo = await echoes();
    function total() {
      return this.items.length;
    }
    const listener = () => {};
    const carts = [
      { items: [1], total, listener },
      { items: [1, 2], total, listener },
    ];
    const inspect = echo.make(
      "([a, b], again) => [a.total(), b.total(), a.listener === b.listener, a.total === again.total]",
    );
    assert.equal(inspect(carts, carts[0]), [1, 2, true, true]);
    assert.is(echo.echo(carts[0]).total, total);
    const counter = echo.make("({ count: 0, async add() { return ++this.count; } })");
    assert.equal([await counter.add(), await counter.add(), counter.count], [1, 2, 0]);
    for (const attempt of [
      () => echo.make("(Class) => new Class()")(class {}),
      () => new (echo.make("(class {})"))(),
    ])
      assert.match((await failure(attempt)).message, "Classes do not cross");
  });

  test("50 MB pass when memory allows", async () => {
    const echo = await echoes({ sandbox: { memory_mb: 512, timeout_ms: 30_000 } });
    const [text, bytes] = ["x".repeat(50e6), Buffer.alloc(50e6, 1)];
    assert.ok(echo.echo(text) === text);
    assert.ok((await echo.later(bytes)).equals(bytes));
  });

  test("past the limits on size and depth they are refused, and the plugin lives on", async () => {
    const echo = await echoes({ sandbox: { memory_mb: 1024, timeout_ms: 30_000 } });
    const nested = (depth) => Array.from({ length: depth }).reduce((inner) => [inner], 0);
    deepStrictEqual(echo.echo(nested(900)), nested(900));
    const attempts = [
      () => echo.echo(nested(100_000)),
      () => echo.echo(new ArrayBuffer(200e6)),
      () => echo.echo(new Array(4e9)),
      () => echo.make("{ let a = []; for (let i = 0; i < 1e5; i++) a = [a]; a }"),
      () => echo.make("'x'.repeat(200e6)"),
      () => echo.make("Array(2000).fill('x'.repeat(1e6))"),
      () => echo.make("new Array(4e9)"),
    ];
    for (const attempt of attempts)
      assert.is((await failure(attempt)).code, "ERR_PLUGIN_LIMIT", String(attempt));
    assert.is(echo.echo(1), 1);
  });
});
