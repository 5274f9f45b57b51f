import { pathToFileURL } from "node:url";
import * as assert from "uvu/assert";
import { failure } from "../support/project.js";
import { dependingOn, entrySuite, modulePackage, packageFiles } from "./support.js";

const FORMAT = `
  import { Pluggable } from "offshoot";
  export class Format extends Pluggable {
    static protocol = { expected: ["render"], forbidden: ["erase"] };
    page() { return "<" + this.render() + ">"; }
    erase() {}
  }`;

const rulesOf = (error) => error.findings.map(({ rule }) => rule);

entrySuite("an entry point's class", (test, open) => {
  test("needs no pluggable, and runs in an isolate", async () => {
    const { load } = await open(
      modulePackage(
        "counter",
        `static unit = "items";
         constructor(start) { this.count = start; }
         add(n) { this.count += n; return this; }
         get double() { return this.count * 2; }
         async seesHost() { return process.pid === ${process.pid}; }`,
      ),
    );
    const [Counter, again] = await Promise.all([load("counter"), load("counter")]);
    const counter = new Counter(1);
    assert.is(Counter, again);
    assert.is(counter.add(2), counter);
    assert.equal(
      [Counter.name, Counter.unit, counter.count, counter.double, await counter.seesHost()],
      ["Main", "items", 3, 6, false],
    );
    const waiting = new (await load("counter", { async: true }))(5);
    assert.instance(waiting.add(1), Promise);
    await waiting.add(1);
    assert.is(await waiting.count, 7);
  });

  test("may be built in a way that review cannot follow", async () => {
    const files = {
      "old.cjs": `function Old() {} Old.prototype.hello = () => "old"; module.exports = Old;`,
      "made.js": `export const Made = new Function('return class { hello() { return "made"; } }')();`,
      "anonymous.ts": `export default class { hello(): string { return "anonymous"; } }`,
    };
    const entries = { old: "old.cjs", made: ".\\made.js#Made", anonymous: "./anonymous.js" };
    const { load } = await open(packageFiles("node_modules/odd", entries, files));
    for (const name of Object.keys(entries)) assert.is(new (await load(name))().hello(), name);
  });

  test("is held to the protocol if it extends a pluggable", async () => {
    const source = (body) =>
      `import { Format } from "offshoot:pluggables"; export default class Mine extends Format { ${body} }`;
    const files = { "good.js": source(`render() { return "x"; }`), "bad.js": source("erase() {}") };
    const { load, project, host } = await open(
      {
        "format.js": FORMAT,
        ...packageFiles("node_modules/formats", { good: "./good.js", bad: "./bad.js" }, files),
      },
      { settings: { modules: ["format.js"] } },
    );
    assert.equal(rulesOf(await failure(() => load("bad"))).sort(), [
      "protocol/forbidden",
      "protocol/missing",
    ]);
    assert.equal(host.stats(), {});
    const format = new (await load("good"))();
    assert.instance(format, (await import(pathToFileURL(project.path("format.js")))).Format);
    assert.equal([format.page(), host.discover("Format")], ["<x>", {}]);
  });

  test("bundles its own files and declared dependencies, and nothing else", async () => {
    const using = (specifier) =>
      `import value from "${specifier}"; export default class Main { value() { return value; } }`;
    const files = {
      "declared.js": using("lib"),
      "undeclared.js": using("other"),
      "absent.js": using("absent"),
      "escape.js": using("../../secret.js"),
    };
    const entries = {
      ...Object.fromEntries(Object.keys(files).map((file) => [file.slice(0, -3), file])),
      outside: "../../secret.js",
      typo: "./declared.js#Nope",
    };
    const { load } = await open({
      ...dependingOn("tool"),
      "secret.js": 'export default "hunter2";',
      "node_modules/lib/package.json": "{}",
      "node_modules/lib/index.js": 'module.exports = "from lib";',
      "node_modules/other/package.json": "{}",
      "node_modules/other/index.js": "",
      ...packageFiles("node_modules/tool", entries, files, { dependencies: { lib: "*", absent: "*" } }),
    });
    assert.is(new (await load("declared"))().value(), "from lib");
    const expected = {
      undeclared: "import/undeclared",
      absent: "import/unresolved",
      escape: "import/outside",
      outside: "import/outside",
      typo: "protocol/no-class",
    };
    for (const [name, rule] of Object.entries(expected)) {
      const error = await failure(() => load(name));
      assert.equal([error.code, error.plugin, rulesOf(error)], ["ERR_PLUGIN_INVALID", "tool", [rule]]);
    }
  });

  test("may be the project's own", async () => {
    const files = { "src/own.js": `export class Own { fail() { throw new Error("mine"); } }` };
    const { load } = await open(packageFiles(".", { own: "./src/own.js#Own" }, files, { name: "app" }));
    const own = new (await load("own"))();
    const error = await failure(() => own.fail());
    assert.is(error.plugin, "app");
    assert.match(error.stack, /\(src\/own.js:1:/);
  });
});
