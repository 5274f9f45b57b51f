import { test } from "uvu";
import * as assert from "uvu/assert";
import { exits, formatPlugin, formatProject } from "./support.js";

const project = formatProject(
  formatPlugin(
    "Echo",
    String.raw`fail() { throw new RangeError("bad \x1b[31m"); }
  constructor(prefix = "") { super(); this.prefix = prefix; }
  render(data) { console.log("rendering"); return this.prefix + JSON.stringify(data) + "\n"; }
  async list(...args) { return args; }
  static rich() { return new Map([["big", 1n]]); }
  static hostile() { return "a\tb\r\n\x1b]0;title\x07\rc"; }
  static bytes() { return new Uint8Array([104, 105]); }
  async *count() { yield 1; yield "two"; }
  async steal() { await storage.get("key"); }`,
  ),
);
const call = (code, args, options) => exits(code, project.cli(["call", ...args], options));
const printed = async (args, options) => (await call(0, args, options)).stdout;

test.before(() => exits(0, project.cli(["install", "EchoPlugin"])));

test("a string goes to stdout as it is, and logs to stderr", async () => {
  const { stdout, stderr } = await call(0, ["Echo.render", '{"a": 1}', "--new", '"> "']);
  assert.equal([stdout, stderr], ['> {"a":1}\n', "[EchoPlugin] rendering\n"]);
});

test("a dash reads stdin, and data is printed as JSON", async () => {
  const output = await printed(["Echo.list", "-", "--", "-1"], { input: '\ufeff{"é": [true]}\r\n' });
  assert.equal(JSON.parse(output), [{ é: [true] }, -1]);
});

test("the host's methods, fields, static methods and async iterables work", async () => {
  assert.is(await printed(["Echo.save", "1"]), "saved 1\n");
  assert.is(await printed(["Echo.label", "--json"]), '"format"\n');
  assert.is(await printed(["Echo.rich"]), "Map(1) { 'big' => 1n }\n");
  assert.equal(JSON.parse(await printed(["Echo.rich", "--json"])), [["big", "1"]]);
  assert.is(await printed(["Echo.count"]), "1\ntwo\n");
});

test("control characters are escaped, unless --raw is given", async () => {
  assert.is(await printed(["Echo.hostile"]), "a\tb\r\n\\u001b]0;title\\u0007\\u000dc\n");
  assert.is(await printed(["Echo.bytes", "--raw"]), "hi");
});

test("a throw or a denial exits with 1", async () => {
  const { stderr } = await call(1, ["Echo.fail"]);
  assert.match(stderr, /^error: Echo.fail threw RangeError: bad \\u001b\[31m\n.*files\/main.ts:4:\d+\)\n$/);
  assert.is(JSON.parse((await call(1, ["Echo.steal", "--json"])).stdout).error.code, "ERR_PLUGIN_DENIED");
});

test("a wrong call exits with 2, and says what would be right", async () => {
  for (const [args, hint] of [
    [["Echo"], "Give a class and its method"],
    [["EchoPlugin.render"], "which offers Echo"],
    [["Echo.rendr"], 'Did you mean "render"?'],
    [["Echo.constructor"], "has no member"],
    [["Echo.render", "hello"], "A string needs its own quotes"],
    [["Echo.list", "-", "-"], "Only one argument"],
  ])
    assert.match((await call(2, args)).stderr, hint);
});

test.run();
