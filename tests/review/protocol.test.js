import { transformSync } from "esbuild";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { Pluggable } from "../../sdk/index.ts";
import { brief, IMPORT, reviewOf } from "./support.js";

test("reports every breach at its line and column in the TypeScript", async () => {
  const source = `${IMPORT}interface Row {
  id: number;
}
export class Csv extends Format {
  static isFormat(): boolean { return true; }
  /* é😀 */ save = (): void => {};
  ["inter" + "nal"](): void {}
  then(): void {}
  constructor(private secret: string) { super(); }
}`;
  assert.equal(brief(await reviewOf({ "csv.ts": source })), [
    "protocol/missing csv.ts:5:14",
    "protocol/forbidden csv.ts:6:3",
    "protocol/exposed csv.ts:7:13",
    "protocol/unmarked csv.ts:8:3",
    "protocol/reserved csv.ts:9:3",
    "protocol/unmarked csv.ts:10:23",
  ]);
});

test("a breach in a base class is reported in the base's file", async () => {
  const result = await reviewOf({
    "csv.ts": 'import { Base } from "./base.ts";\nexport class Csv extends Base { export() {} }',
    "base.ts": `${IMPORT}export abstract class Base extends Format {}\nObject.assign(Base.prototype, { internal() {} });`,
  });
  assert.equal(brief(result), ["protocol/unmarked base.ts:3:33"]);
});

test("comments, strings, private names and other classes break nothing", async () => {
  const source = `${IMPORT}// static isFormat() {}
class Helper { save() {} }
export class Csv extends Format {
  #secret = "static isFormat() {}";
  declare secret: string;
  export() { this.secret = "denied when it runs"; return new Helper(); }
  [Symbol.iterator]() {}
}`;
  assert.equal(brief(await reviewOf({ "csv.ts": source })), []);
});

test("lists fields, arrow functions and inherited members", async () => {
  const source = `${IMPORT}class Base extends Format {
  count = 0;
  export() {}
}
export class Csv extends Base {
  static create = () => new Csv();
  export = async () => "";
  get size() { return 1; }
  async *rows() { this.cursor = 0; }
  constructor() { super(); this.title = "CSV"; this.load = async () => {}; this.rows = this.rows.bind(this); }
}`;
  const { classes } = await reviewOf({ "csv.js": source });
  const spell = (member) =>
    [member.static && "static", member.async && "async", member.kind, member.name].filter(Boolean).join(" ");
  assert.equal(classes[0].members.map(spell).sort(), [
    "accessor size",
    "async method export",
    "async method load",
    "field count",
    "field cursor",
    "method rows",
    "static method create",
  ]);
});

test("an exported base may be incomplete when a subclass completes it", async () => {
  const base = `${IMPORT}export abstract class Base extends Format { abstract export(): string }\n`;
  const result = await reviewOf({
    "a.ts": `${base}export class Csv extends Base { export() { return ""; } }`,
  });
  assert.equal([brief(result), result.classes.map(({ name }) => name)], [[], ["Csv"]]);
  assert.equal(brief(await reviewOf({ "a.ts": base })), ["protocol/missing a.ts:2:23"]);
});

test("a member that code may add is left to the trial load", async () => {
  const source = `${IMPORT}export class Csv extends Format {}\n((target) => { target.export = () => ""; })(Csv.prototype);`;
  assert.equal(brief(await reviewOf({ "a.js": source })), []);
});

test("finds the host's unmarked fields however its class was compiled", async () => {
  const source =
    "class Host extends Base { declared = 1; constructor() { super(); this.assigned = 2; } fill() { this.late = 3; } }";
  const plugin =
    'import { Child } from "offshoot:pluggables";\nexport class A extends Child { declared; assigned; late; free; }';
  const builds = [{ target: "esnext" }, { target: "es2020" }, { target: "es2020", minify: true }];
  for (const options of builds) {
    const { code } = transformSync(source, options);
    const Host = new Function("Base", `${code}; return Host;`)(Pluggable);
    const { findings } = await reviewOf(
      { "a.js": plugin },
      { hosts: [class Child extends Host {}], expect: { pluggable: "Child" } },
    );
    assert.equal(
      findings.map(({ message }) => /define (\w+)/.exec(message)[1]),
      ["declared", "assigned", "late"],
      JSON.stringify(options),
    );
  }
});

test("names the nearest pluggable and the nearest export", async () => {
  const source =
    'import { Fromat } from "offshoot:pluggables";\nimport * as sdk from "offshoot/sdk";\nexport class A extends Fromat { a = sdk.confg; }';
  const declaredAt = { file: "plugin.ts", line: 4, column: 2 };
  const result = await reviewOf({ "a.ts": source }, { expect: { pluggable: "Formt", declaredAt } });
  assert.equal(brief(result), [
    "protocol/unknown-pluggable plugin.ts:4:2",
    "import/missing-export a.ts:1:10",
    "import/missing-export a.ts:3:37",
  ]);
  assert.equal(
    result.findings.map(({ message }) => /mean "(\w+)"/.exec(message)[1]),
    ["Format", "Format", "config"],
  );
});

test("importing a type from the SDK is no fault", async () => {
  const source = `${IMPORT}import { Permissions } from "offshoot/sdk";\nexport class A extends Format { export(_: Permissions) {} }`;
  assert.equal(brief(await reviewOf({ "a.ts": source })), []);
});

test("refuses a file with no class of its pluggable, and says what it has", async () => {
  const other = await reviewOf({
    "a.js": 'import { Shape } from "offshoot:pluggables";\nexport class A extends Shape {}',
  });
  assert.match(other.findings[0].message, "no class that extends Format. A extends Shape.");
  for (const source of [
    `${IMPORT}class Unexported extends Format {}`,
    "class Format {}\nexport class A extends Format {}",
    "export const a = 1;",
  ]) {
    assert.match(brief(await reviewOf({ "a.js": source })).join(), /^protocol\/no-class [^,]*$/, source);
  }
});

test("a class needs a name of its own", async () => {
  const result = await reviewOf({ "a.js": `${IMPORT}export default class extends Format { export() {} }` });
  assert.equal(brief(result), ["protocol/class-name a.js:2:16"]);
});

test("the bundler's findings come together with review's", async () => {
  const result = await reviewOf({
    "a.js": `${IMPORT}import "node:child_process";\nexport class A extends Format {}`,
  });
  assert.equal(
    result.findings.map(({ rule }) => rule),
    ["import/unavailable", "protocol/missing"],
  );
});

test("suspicious code is audit's business, and refuses no install", async () => {
  const result = await reviewOf({
    "a.js": `${IMPORT}export class A extends Format { export(text) { return new Function(text); } }`,
  });
  assert.equal(brief(result), []);
});

test.run();
