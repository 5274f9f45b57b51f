import { test } from "uvu";
import { sameAsNode } from "./guest.js";

sameAsNode("structuredClone", ({ require, attempt }) => {
  const bytes = Uint8Array.of(1, 2, 3);
  const original = {
    collections: [new Map([[{ a: 1 }, new Set([2n])]]), Object.assign(new Array(2), { extra: -0 })],
    values: [
      new Date(5),
      /a/gi,
      Object("boxed"),
      new (class Point {
        x = 1;
      })(),
      JSON.parse('{"__proto__":1}'),
    ],
    views: [bytes.subarray(1), new DataView(bytes.buffer), Buffer.alloc(1)],
  };
  original.self = original;
  const copy = structuredClone(original);
  const error = structuredClone(new RangeError("bad", { cause: [1] }));
  const moved = new ArrayBuffer(4);
  return [
    require("node:util")
      .inspect(copy, { depth: 5, breakLength: 999 })
      .replace(/\[?(byteLength|byteOffset|buffer)\]?/g, "$1"),
    [copy.views[0].buffer === copy.views[1].buffer, copy.views[0].buffer === bytes.buffer],
    [error instanceof RangeError, error.message, error.cause],
    // Node 20's engine cannot detach a buffer.
    [structuredClone(moved, { transfer: [moved] }), moved.transfer ? moved.byteLength : 0],
    [() => {}, Symbol(), new WeakMap(), Promise.resolve()].map((value) =>
      attempt(() => structuredClone({ value })),
    ),
  ];
});

sameAsNode("util formats and inspects", ({ require }) => {
  const { format, inspect } = require("node:util");
  const custom = { [inspect.custom]: () => "custom" };
  const values = [
    Buffer.from("ab"),
    new Map([[1, { a: [2n] }]]),
    class A {},
    custom,
    new URLSearchParams("a=1"),
    new URL("http://a.example/?b"),
    new Headers({ a: "1" }),
    new AbortController(),
    new Blob(["a"]),
  ];
  return [format("%s %d %j %o %%", "a", "2", { b: 1 }, [1], null), values.map((value) => inspect(value))];
});

sameAsNode("util's functions", async ({ require, attempt }) => {
  const util = require("node:util");
  function Child() {}
  util.inherits(Child, require("events"));
  return [
    await util.promisify((a, done) => done(null, a + 1))(1),
    await attempt(util.promisify((done) => done(new RangeError("no")))),
    await new Promise((resolve) => util.callbackify(async (a) => a)(3, (...args) => resolve(args))),
    [typeof new Child().on, util.TextEncoder === TextEncoder],
    [util.isDeepStrictEqual(new Set([[1]]), new Set([[1]])), util.isDeepStrictEqual([1], ["1"])],
    util.stripVTControlCharacters(util.styleText("red", "a", { validateStream: false })),
  ];
});

sameAsNode("util.types", ({ require }) => {
  const types = require("node:util/types");
  const checks = [
    "isDate",
    "isMap",
    "isWeakSet",
    "isRegExp",
    "isPromise",
    "isNativeError",
    "isUint8Array",
    "isTypedArray",
    "isAnyArrayBuffer",
    "isBoxedPrimitive",
    "isAsyncFunction",
    "isGeneratorObject",
  ];
  const values = [
    new Date(),
    Object.create(Date.prototype),
    new Map(),
    new WeakSet(),
    /a/,
    Promise.resolve(),
    new TypeError(),
    Buffer.alloc(1),
    new SharedArrayBuffer(1),
    Object(1),
    1,
    null,
    async () => {},
    (function* () {})(),
    { [Symbol.toStringTag]: "Map" },
  ];
  return values.map((value) => checks.filter((check) => types[check](value)));
});

sameAsNode("assert", async ({ require, attempt }) => {
  const assert = require("assert");
  const strict = require("node:assert/strict");
  return [
    attempt(() => assert(0)),
    attempt(() => assert.equal(1, "1")),
    attempt(() => strict.equal(1, "1")),
    attempt(() => strict.deepEqual({ a: [new Date(1)] }, { a: [new Date(1)] })),
    attempt(() => strict.deepEqual(new Map([[1, 2]]), new Map([[1, 3]]))),
    attempt(() => assert.throws(() => JSON.parse("{"), SyntaxError)),
    attempt(() => assert.match("a", /b/)),
    await attempt(() => assert.rejects(async () => {})),
  ];
});

sameAsNode("a Console formats groups, counts and tables", ({ require }) => {
  const lines = [];
  const output = new (require("node:stream").Writable)({
    write: (chunk, _encoding, done) => done(null, lines.push(`${chunk}`)),
  });
  const log = new console.Console(output);
  log.group("outer %d", 1);
  log.warn("two\nlines", { a: 1 });
  log.groupEnd();
  log.count();
  log.assert(false, "x");
  log.table([{ a: 1, b: "two" }, { b: [3] }, 4]);
  log.table(new Map([["k", 1]]));
  return lines;
});

test.run();
