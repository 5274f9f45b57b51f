import { originalPositionFor, TraceMap } from "@jridgewell/trace-mapping";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { build, evaluate, exported, summary } from "./support.js";

test("evaluates the entries in order, in strict mode, with top-level await", async () => {
  const own = {
    "b.ts": 'import { log } from "./log.js"; await null; log.push("b");',
    "a.js":
      'import { log } from "./log"; log.push("a"); export { log }; export function self() { return this; }',
    "log.ts": "export const log: string[] = [];",
  };
  const namespaces = await evaluate(await build({ own, entries: ["b.ts", "a.js"] }));
  assert.equal(Object.keys(namespaces), ["b.ts", "a.js"]);
  const { log, self } = namespaces["a.js"];
  assert.equal(log, ["b", "a"]);
  assert.is(self(), undefined);
});

test("import() of a bundled file runs it on demand", async () => {
  const own = {
    "late.ts": 'import { log } from "./log"; log.push("late");',
    "log.ts": "export const log = [];",
  };
  const main = 'import { log } from "./log"; log.push("main"); await import("./late"); export default log;';
  assert.equal(await exported({ main, own }), ["main", "late"]);
});

test("loads JSON, text, bytes and WebAssembly", async () => {
  const wasm = Buffer.from([0, 97, 115, 109, 1, 0, 0, 0]);
  const own = { "a.json": '{"n":1}', "b.md": "é\r\n", "c.odd": "odd", "d.wasm": wasm, "e.js": "throw 1" };
  const main = `import a from "./a.json" with { type: "json" }; import b from "./b.md"; import d from "./d.wasm";
    import c from "./c.odd" with { type: "text" }; import e from "./e.js" with { type: "bytes" };
    export default [a.n, b, c, WebAssembly.validate(d), e.length];`;
  assert.equal(await exported({ main, own }), [1, "é\n", "odd", true, 7]);
});

test("a file that is imported as text and as code reaches review as code", async () => {
  const main = 'import text from "./a.js" with { type: "text" }; import "./a.js"; export default text;';
  const { sources } = await build({ main, own: { "a.js": "console.log(1)" } });
  assert.equal(
    sources.map(({ id, loader }) => `${id} ${loader}`),
    ["a.js js", "main.ts ts"],
  );
});

test("takes from the runtime only what is imported", async () => {
  const asked = [];
  const require = (id) => asked.push(id) && { config: 1, Base: 2, join: 3 };
  const main = `import { config } from "offshoot"; import { Base } from "offshoot:pluggables";
    import { join } from "path"; import type { Hash } from "node:crypto"; export default [config, Base, join];`;
  assert.equal(await exported({ main }, { require }), [1, 2, 3]);
  assert.equal(asked, ["offshoot/sdk", "offshoot:pluggables", "node:path"]);
});

test("paths are virtual, and the wrapper's names are not in the way", async () => {
  const main = "const runtime = 1; export default [__dirname, __filename, import.meta.url, runtime];";
  assert.equal(await exported({ main }), ["/plugin", "/plugin/index.js", "file:///plugin/index.js", 1]);
});

test("a computed import throws a clear error when it runs", async () => {
  const main = "export default [(name) => require(name), (name) => import(name)];";
  const [byRequire, byImport] = await exported({ main });
  assert.throws(() => byRequire("node:fs"), /Cannot load "node:fs" at run time/);
  assert.match(await byImport("node:fs").catch((error) => error.message), "string literal");
});

test("classes keep their names when they collide or mention themselves", async () => {
  const own = {
    "a.ts": "export class Item {} export class Named { static name = 'own'; static self = Named; }",
    "b.js": "class Item { static make() { return new Item(); } } module.exports = Item;",
  };
  const main = `import { Item as A, Named } from "./a"; import B from "./b.js";
    class Item extends Error { static self = Item; } class Sha256 {}
    const text = \`\nvar Item2 = class {\n\`;
    export default [...[A, B, Item, Named, Sha256].map((type) => type.name), text];`;
  assert.equal(await exported({ main, own }), [
    "Item",
    "Item",
    "Item",
    "own",
    "Sha256",
    "\nvar Item2 = class {\n",
  ]);
});

test("class fields are defined, not assigned", async () => {
  const main =
    "class A { set x(v) { throw 1; } } class B extends A { x = 1; y?: number } export default Object.keys(new B());";
  assert.equal(await exported({ main }), ["x", "y"]);
});

test("decorators are standard unless the code asks for, or needs, the older kind", async () => {
  const source = (parameter) =>
    `let count; const mark = (...args) => { count = args.length; }; class A { @mark m(${parameter}) {} } new A(); export default count;`;
  assert.is(await exported({ main: source("") }), 2);
  assert.is(await exported({ main: `// @experimentalDecorators\n${source("")}` }), 3);
  assert.is(await exported({ main: source("@mark x") }), 3);
});

for (const [habit, source] of Object.entries({
  with: 'with (require("./n.json")) module.exports = n;',
  "an implicit global":
    'function f() { var leaked; } for (leaked in [0]) module.exports = require("./n.json").n;',
  "arguments.callee": "module.exports = (function (n) { return n ? 1 + arguments.callee(n - 1) : 0; })(7);",
  "the global this": "module.exports = (function () { return this.Number(7); })();",
  "octal numbers and reserved words": "var package = 07; module.exports = package;",
})) {
  test(`sloppy CommonJS may use ${habit}`, async () => {
    const own = { "old.js": source, "n.json": '{"n":7}' };
    assert.is(await exported({ main: 'export { default } from "./old.js";', own }), 7);
  });
}

test("a default import of compiled CommonJS follows Node in a package of type module", async () => {
  const main = 'import value from "./compiled.cjs"; export default value;';
  const own = { "compiled.cjs": "exports.__esModule = true; exports.default = 1;" };
  assert.is(await exported({ main, own }), 1);
  assert.is((await exported({ main, own: { ...own, "package.json": '{"type":"module"}' } })).default, 1);
});

test("the map leads to the original line under the file's id", async () => {
  const own = { "files/é 1.ts": "#!/usr/bin/env node\ntype T = 1;\n\nexport const f = () => needle();" };
  const { code, map } = await build({ own, entries: ["files/é 1.ts"] });
  const lines = code.split("\n");
  const index = lines.findIndex((line) => line.includes("needle"));
  const found = originalPositionFor(new TraceMap(map), {
    line: index + 1,
    column: lines[index].indexOf("needle"),
  });
  assert.equal([found.source, found.line, found.column], ["files/é 1.ts", 4, 23]);
});

test("reports every fault at once, in place, and still returns the sources", async () => {
  const own = { "bad.ts": '\nconst é = "ü"; let = = 1;', "open.js": "function f() {\n  1;", "x.png": "" };
  const main = `import "./bad";\nimport "./gone";\n  import "child_process";\nimport "left-pad";\nimport "./x.png";\nimport "./open.js";`;
  const result = await build({ main, own });
  assert.equal(summary(result), [
    "plugins/P/bad.ts:2:22 syntax/error",
    "plugins/P/main.ts:2:8 import/unresolved",
    "plugins/P/main.ts:3:10 import/unavailable",
    "plugins/P/main.ts:4:8 import/undeclared",
    "plugins/P/main.ts:5:8 import/unsupported",
    "plugins/P/open.js:2:5 syntax/error",
  ]);
  assert.equal(
    result.sources.map(({ id }) => id),
    ["bad.ts", "main.ts", "open.js"],
  );
  assert.equal(
    { ...result.sources[1].imports.child_process },
    { kind: "builtin", name: "child_process", available: false },
  );
});

test("names an export that is not there", async () => {
  const result = await build({
    main: 'import { b } from "./a"; b();',
    own: { "a.ts": "export const a = 1;" },
  });
  assert.equal(summary(result), ["plugins/P/main.ts:1:10 import/missing-export"]);
  assert.match(result.findings[0].message, '"a.ts" has no export "b"');
});

test("a class that mentions itself may have a base class of several lines", async () => {
  const bases = [
    "mix({\na: 1,\nb: 2 })",
    "mix(() => { mix(); })",
    "mix('(')",
    "class { m() {} }",
    "mix([\n1,\n2])",
  ];
  const classes = bases.map(
    (base, index) => `class C${index}x extends ${base} { static self = C${index}x; }`,
  );
  const main = `const mix = () => Object; ${classes.join("\n")} export default [C0x, C1x, C2x, C3x, C4x];`;
  const names = (await exported({ main })).map(({ name }) => name);
  assert.equal(names, ["C0x", "C1x", "C2x", "C3x", "C4x"]);
});

test.run();
