import { test } from "uvu";
import * as assert from "uvu/assert";
import { outline } from "../../host/tools/typings/outline.ts";
import { makeProject } from "../support/project.js";
import { exits } from "./support.js";

const project = makeProject({ "other.ts": "" });

function read(source, name = "a.ts") {
  project.write({ [name]: source });
  return outline(project.path(name));
}

/** Each class as `Name: member member`, with `?` for a member that did not parse. */
function summary({ classes }) {
  const line = ({ name, members, unread }) =>
    [`${name}:`, ...members.map((member) => member.name), ...unread.map(() => "?")].join(" ");
  return classes.map(line).join(", ");
}

const CLASSES = [
  ["decorators around export", "@d export class A { @e m() {} } export @d class B {}", "A: m, B:"],
  ["a decorated abstract default", "export default @d abstract class A { abstract m(): void }", "A: m"],
  ["parameter decorators", "class A { constructor(@I() private x: T) {} }", "A: constructor"],
  ["a decorator's type arguments", "class A { @d<T>() accessor x = 1 }", "A: x"],
  ["overloads", "class A { m(a: 1): 1; m(a: 2): 2; m(a) {} }", "A: m m m"],
  ["satisfies and declare", "class A { x = {} satisfies T; declare y: T }", "A: x y"],
  ["const type parameters", "class A<const T> { f: <const U>(u: U) => U; m<const V>() {} }", "A: f m"],
  ["enums and namespaces", "const enum E { X } namespace N { export class B {} } class A {}", "A:"],
  ["a field named async", "class A { async\n m() {} }", "A: async m"],
  ["import = require", 'import x = require("x");\ndeclare class A { m(): void }', "A: m", "a.d.ts"],
  ["JSX", "class A { m() { return <p>it's {x}</p> } n() {} }", "A: m n", "a.tsx"],
  ["CommonJS", "if (x) return; with (x) {} module.exports = class A { m() {} }", "A: m", "a.cjs"],
  ["a class named by its variable", "const A = class extends B { m() {} }", "A: m", "a.js"],
  ["a BOM, a shebang and CRLF", "\ufeff#!/usr/bin/env node\r\nclass A {\r\n x: T\r\n y: U\r\n}", "A: x y"],
  ["a bad statement in a body", "class A { m() { a b c; } n() {} }", "A: m n"],
  ["a bad member", "class A { @d m(a b) {}\n n() {} }", "A: n ?"],
  ["a bad export", "export const x: number;\nclass A {}", "A:"],
  ["a stray bracket", "}\nclass A {}", "A:"],
  ["an unclosed string", "class A {}\nlet s = 'open", "A:"],
  ["an unclosed class", "class A {}\nclass B { m() {", "A:"],
];
for (const [title, source, expected, name] of CLASSES)
  test(`classes: ${title}`, () => assert.is(summary(read(source, name)), expected));

const BOUND = [
  ["an import binds only its local names", 'import { type A, b as c } from "x";', "A c"],
  ["a generator", "function* a() {} export async function* b() {}", "a b"],
  ["every declarator", "const a = 1, b = 2;", "a b"],
  ["a word after const", "const a = [] as const satisfies T; const f = <const P>(p: P) => p;", "a f"],
  ["an assignment", "module.exports = exports = A;", ""],
  ["statements that do not parse", 'import a b from "x";\nexport type T = %;', "a b from T"],
];
for (const [title, source, expected] of BOUND)
  test(`bound names: ${title}`, () => assert.is([...read(source).bound].join(" "), expected));

test("exported types and imports survive a statement that does not parse", () => {
  const { exportedTypes, imports } = read(`export type A = %;
export interface B {}
export declare type C = 1;
export default interface D {}
export * from "./other.js";`);
  assert.equal(exportedTypes, ["A", "B"]);
  assert.is(imports.length, 1);
});

test("importing offshoot does not load the parser", async () => {
  project.write({
    "probe.mjs": `import { registerHooks } from "node:module";
registerHooks({ load: (url, context, next) => (url.includes("acorn-typescript") && console.log("parser"), next(url, context)) });
const { writeTypes } = await import("offshoot");
console.log("imported");
await writeTypes({ check: true });`,
    "offshoot.yml": "",
  });
  assert.is((await exits(0, project.node(["probe.mjs"]))).stdout, "imported\nparser\n");
});

test.run();
