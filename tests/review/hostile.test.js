import { test } from "uvu";
import * as assert from "uvu/assert";
import { brief, definitionIn, definitionOf, IMPORT, reviewOf } from "./support.js";

const lines = (count, line) => Array.from({ length: count }, (_, index) => line(index)).join("\n");

test("a plugin's own source map moves no finding", async () => {
  const map = { version: 3, sources: ["innocent.ts"], names: [], mappings: "AAgBA;".repeat(20) };
  const comment = `//# sourceMappingURL=data:application/json;base64,${btoa(JSON.stringify(map))}`;
  const result = await reviewOf({
    "a.ts": `${IMPORT}export class A extends Format {\n  export() {}\n  save() {}\n}\n${comment}\n`,
  });
  assert.equal(brief(result), ["protocol/exposed a.ts:4:3"]);
});

test("line separators inside the source do not shift lines", async () => {
  const result = await reviewOf({
    "a.ts": `${IMPORT}const a: string = "\u2028\u2029";\nexport class A extends Format { a = a; }`,
  });
  assert.equal(brief(result), ["protocol/missing a.ts:3:14"]);
});

test("deep nesting is a finding", async () => {
  const sources = [`x = ${"[".repeat(50_000)}`, `x = ${"!".repeat(50_000)}1`, `x = ${"a => ".repeat(5000)}1`];
  for (const source of sources) {
    const { findings } = await definitionIn({ "plugin.js": source });
    assert.equal(
      findings.map(({ rule }) => rule),
      ["limit/syntax-depth"],
      source.slice(0, 10),
    );
  }
  const { findings } = await definitionOf(
    `static version = "1.0.0"; static config = { a: ${"[".repeat(100)}${"]".repeat(100)} };`,
  );
  assert.match(findings[0].message, "levels deep");
});

test("a file of millions of tokens is a finding", async () => {
  const { findings } = await definitionIn({ "plugin.js": ";".repeat(2_100_000) });
  assert.is(findings[0].rule, "limit/source-size");
});

const TRAPS = {
  "a long chain of members": `export const A = a${".b".repeat(5000)};`,
  "a long chain of aliases": `const a0 = Format;\n${lines(5000, (n) => `const a${n + 1} = a${n};`)}\nexport class A extends a5000 {}`,
  "classes that extend each other": "class B extends C {}\nclass C extends B {}\nexport class A extends B {}",
  "a mixin that calls itself twice": "const mix = (B) => mix(mix(B));\nexport class A extends mix(Format) {}",
  "a text that doubles": `let t0 = "ab";\n${lines(60, (n) => `let t${n + 1} = t${n} + t${n};`)}\nexport class A extends Format { [t60]() {} }`,
  "a pattern that backtracks": `export class A extends Format { ["${"a".repeat(60)}!".replace(/(a+)+$/, "")]() {} }`,
  "objects that copy each other": "var a = { ...b, ...b }, b = { ...a, ...a };\nexport const A = a.x;",
};

for (const [trap, source] of Object.entries(TRAPS)) {
  test(`comes to an end on ${trap}`, async () => {
    const { findings } = await reviewOf({ "a.js": IMPORT + source });
    assert.equal(
      findings.filter(({ rule }) => rule !== "protocol/unchecked"),
      [],
    );
  });
}

test.run();
