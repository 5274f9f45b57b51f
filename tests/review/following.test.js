import { transformSync } from "esbuild";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { listExports } from "../../host/pipeline/review/exports.ts";
import { brief, bundleOf, flowOf, IMPORT, reviewOf } from "./support.js";

const BODY = "{ export() {} save() {} }";
const REQUIRE = 'const { Format } = require("offshoot:pluggables");\n';
const ESM = `${IMPORT}export class Csv extends Format ${BODY}`;

// Each defines Csv with an exposed member, which review can only report if it follows the class to Format.
const WAYS = {
  "an aliased import": {
    "a.js": `import { Format as F } from "offshoot:pluggables"; export class Csv extends F ${BODY}`,
  },
  "a namespace": {
    "a.js": `import * as host from "offshoot:pluggables"; const { Format: F } = host; export class Csv extends F ${BODY}`,
  },
  "a class expression": { "a.js": `${IMPORT}export const Csv = class extends Format ${BODY};` },
  "a default and a named export": { "a.js": `${ESM}\nexport default Csv;` },
  "re-exports in a circle": {
    "a.js": 'export * from "./b.js";',
    "b.js": 'export * from "./a.js"; export { Csv } from "./c.js";',
    "c.js": ESM,
  },
  "a re-exported pluggable": {
    "a.js": `import Base from "./b.js"; export class Csv extends Base ${BODY}`,
    "b.js": 'export { Format as default } from "offshoot:pluggables";',
  },
  mixins: {
    "a.ts": `${IMPORT}const saving = (Base: any) => class extends Base ${BODY};\nfunction named<T>(Base: any) { class Named extends Base {} return Named; }\nexport const Csv = named(saving(Format));`,
  },
  decorators: {
    "a.ts": `${IMPORT}const keep = (..._: any[]) => {};\n@keep export class Csv extends Format { @keep export() {} @keep accessor a = 1; save() {} }`,
  },
  "parameter decorators": {
    "a.ts": `${IMPORT}const keep = (..._: any[]) => {};\nexport class Csv extends Format { export(@keep a: string) {} save() {} }`,
  },
  "module.exports of an object": {
    "a.cjs": `${REQUIRE}class Csv extends Format ${BODY}\nmodule.exports = { Csv };`,
  },
  "module.exports of the class": { "a.cjs": `${REQUIRE}module.exports = class Csv extends Format ${BODY};` },
  "tsc's CommonJS": {
    "a.cjs": `Object.defineProperty(exports, "__esModule", { value: true }); exports.Csv = void 0;
      const host_1 = require("offshoot:pluggables"); class Csv extends host_1.Format ${BODY} exports.Csv = Csv;`,
  },
  "esbuild's CommonJS": { "a.cjs": transformSync(ESM, { format: "cjs" }).code },
  "a top-level await": {
    "a.js": `const { Format } = await import("offshoot:pluggables"); export class Csv extends Format ${BODY}`,
  },
};

for (const [way, files] of Object.entries(WAYS)) {
  test(`follows ${way}`, async () => {
    const { classes, findings } = await reviewOf(files);
    assert.equal(
      classes.map(({ name, pluggable }) => [name, pluggable]),
      [["Csv", "Format"]],
    );
    assert.equal(
      findings.map(({ rule }) => rule),
      ["protocol/exposed"],
    );
  });
}

test("follows a base class into a library, and blames the library's file", async () => {
  const files = {
    "a.js": `${IMPORT}import { mix } from "kit";\nexport class Csv extends mix(Format) {}`,
    "node_modules/kit/package.json": '{ "name": "kit", "version": "1.0.0" }',
    "node_modules/kit/index.js": `exports.mix = (Base) => class extends Base ${BODY};`,
  };
  const { findings } = await reviewOf(files, { libraries: ["kit"] });
  assert.equal(
    findings.map(({ rule, severity, library }) => [rule, severity, library]),
    [["protocol/exposed", "error", "kit"]],
  );
});

test("a class of a narrower pluggable counts, under that pluggable", async () => {
  const source =
    'import { TableFormat } from "offshoot:pluggables"; export class Csv extends TableFormat { export() {} }';
  assert.is((await reviewOf({ "a.js": source })).classes[0].pluggable, "TableFormat");
});

test("what it cannot follow is a note, not a refusal", async () => {
  const { findings } = await reviewOf({
    "a.js": `${IMPORT}export class Csv extends new Map([[1, Format]]).get(1) {}`,
  });
  assert.equal(
    findings.map(({ rule, severity }) => [rule, severity]),
    [["protocol/unchecked", "note"]],
  );
});

test("an entry point's class need not extend a pluggable", async () => {
  const files = { "a.js": "export class Tool { start() {} }" };
  const { classes, findings } = await reviewOf(files, { expect: { export: "Tool" } });
  assert.equal([classes[0].pluggable, classes[0].members[0].name, findings], [null, "start", []]);
  assert.match(
    (await reviewOf(files, { expect: { export: "Tol" } })).findings[0].message,
    'Did you mean "Tool"?',
  );
  assert.equal(brief(await reviewOf({ "a.js": ESM }, { expect: { export: "Csv" } })), [
    "protocol/exposed a.js:2:47",
  ]);
});

test("lists an entry's exports with their places", async () => {
  const built = await bundleOf({
    "a.ts":
      'type T = 1;\nexport async function react() {}\nexport const count = 1, prompt = () => "";\nexport * from "./b.cjs";',
    "b.cjs": "exports.update = async () => {};",
  });
  const spell = ({ name, kind, async, file, line, column }) =>
    `${name} ${kind} ${async} ${file.split("/").at(-1)}:${line}:${column}`;
  assert.equal(listExports(await flowOf(built), "a.ts").map(spell), [
    "react function true a.ts:2:23",
    "count value false a.ts:3:14",
    "prompt function false a.ts:3:25",
    "update function true b.cjs:1:1",
  ]);
});

test.run();
