import * as fc from "fast-check";
import { Host } from "offshoot";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { ConfigFile } from "../../host/plugins/installed/config.ts";
import { overDefaults } from "../../host/plugins/installed/config-values.ts";
import { blockText } from "../../host/project/formats/yaml-splice.ts";
import { CONFIG, plugin, SETTINGS, toolProject } from "./support.js";

/** A default, what the operator types, what the plugin gets, and the warning if there is one. */
const CASES = [
  ["x", "01234", "01234"],
  ["x", "1.10", "1.10"],
  ["x", "1234567890123456789", "1234567890123456789"],
  ["x", "+4712345678", "+4712345678"],
  ["x", "1234e56", "1234e56"],
  ["x", "0xAB", "0xAB"],
  ["x", "80", "80"],
  ["x", "True", "True"],
  ["x", "no", "no"],
  ["x", "2024-01-02", "2024-01-02"],
  ["x", "null", null],
  ["x", "#ff0000", "", "text that starts with # in quotes"],
  ["Café", "Caf\ufffd", "Caf\ufffd", "a character was lost"],
  ["x", "!secret", "", "takes for a tag"],
  ["x", "{name}", { name: null }, "Put it in quotes"],
  [1, "1_000", 1000],
  [1, "-1_000.5", -1000.5],
  [1, "'120'", 120],
  [1, "1e3", 1000],
  [1, "08", 8],
  [1, "0o644", 420],
  [0.5, "1.500", 1.5],
  [1, "1.500", 1.5, "For thousands"],
  [1, "0644", 644, "Drop the leading zero"],
  [1, "12,5", "12,5", "should be a number"],
  [1, "1,000", "1,000", "should be a number"],
  [1, "80px", "80px", "should be a number"],
  [1, "true", true, "should be a number"],
  [1, "", null, "has no value"],
  [1, "9007199254740993", 2 ** 53, "is rounded"],
  [true, "Off", false],
  [true, "0", false],
  [true, "disabled", "disabled", "should be true or false"],
  [["a"], "b", ["b"]],
  [["a"], "007", ["007"]],
  [["a"], "[1.10, 02]", ["1.10", "02"]],
  [["a"], "", []],
  [["a"], "b, c", ["b, c"], "a list of one"],
  [[], "b", ["b"]],
  [[1], "[1_0, x]", [10, "x"], ".1 should be a number"],
  [["a", 1], "[2, b]", [2, "b"]],
  [[{ zip: "1", n: 1 }], "[{ zip: 01 }, { n: '2' }]", [{ zip: "01" }, { n: 2 }]],
  [[{ name: "a" }], "{ nmae: b }", [{ nmae: "b" }], 'Did you mean "name"?'],
  [{ a: { b: { zip: "1" } }, c: 1 }, "{ a: { b: { zip: 01 } } }", { a: { b: { zip: "01" } }, c: 1 }],
  [{ width: 1 }, "{ widht: 2 }", { widht: 2, width: 1 }, 'Did you mean "width"?'],
  [{ maxWidth: 1 }, "{ max_width: 2 }", { max_width: 2, maxWidth: 1 }, 'Did you mean "maxWidth"?'],
  [{ width: 1 }, "2", 2, "should be a mapping"],
  [{ usd: 1, host1: 1 }, "{ aud: 2, host2: 3 }", { aud: 2, host2: 3, usd: 1, host1: 1 }],
  [{}, "{ 01234: a, 1234567890123456789: b }", { "01234": "a", "1234567890123456789": "b" }],
  [{}, "{ zip: 01234 }", { zip: 1234 }, "If it is text, put it in quotes"],
  [null, "auto", "auto"],
  [null, "1.10", 1.1, "If it is text, put it in quotes"],
];
const column = (index) => Object.fromEntries(CASES.map((row, at) => [`key${at}`, row[index]]));

const project = toolProject({
  ...plugin("Typed", { config: column(0), run: "{ ...config }" }),
  ...plugin("Report", { config: { title: "x", page: { width: 80 } }, run: "{ ...config }" }),
});
const warningsIn = (text) => text.match(/config\/config\.plugins\.yml:\d+:\d+ {2}.*/g) ?? [];

test("the defaults that an install writes draw no warning", async () => {
  assert.not.match((await project.ok("install Typed Report")).stderr, "warning");
});

test("each value reaches the plugin as the type of its default, and each doubt the log, with its line", async () => {
  project.write({ [CONFIG]: `Typed:\n${CASES.map(([, typed], at) => `  key${at}: ${typed}\n`).join("")}` });
  const { stdout, stderr } = await project.ok("call TypedTool.run");
  assert.equal(JSON.parse(stdout), column(2));
  assert.equal(await project.withHost((host) => host.pluginConfig().Typed), column(2));
  const warnings = warningsIn(stderr);
  for (const [at, [, typed, , expected]] of CASES.entries()) {
    const found = warnings.filter((line) => line.includes(`.yml:${at + 2}:`));
    assert.is(found.length, expected ? 1 : 0, `${typed} drew: ${found}`);
    if (expected) assert.match(found[0], expected);
  }
});

const MISTAKES =
  "app: 1\nReprot:\n  title: a\nReport:\n  titel: b\n  width: 1\n  page:\n    width: 12,5\n    title: c\n";

test("install, a bare install, doctor and the host's log give the same warnings", async () => {
  project.write({ [CONFIG]: `${MISTAKES}  title: d\n` });
  const expected = [
    '2:1  Reprot does not reach Report. Did you mean "Report"?',
    '5:3  Report.titel is not one of the plugin\'s settings. Did you mean "title"?',
    "6:3  Report.width is not one of the plugin's settings. Indent it under page.",
    "9:5  Report.page.title is not one of the plugin's settings. Move it out from under page.",
    "8:5  Report.page.width should be a number, as its default is. Write it as in 1200 or 12.5, with no comma or unit. The plugin gets it as it is.",
  ].map((line) => `${CONFIG}:${line}`);
  assert.equal(warningsIn((await project.ok("install Report")).stderr), expected);
  assert.equal(warningsIn((await project.ok("install")).stderr), expected);
  assert.equal(warningsIn((await project.ok("doctor")).stdout), expected);

  const host = await Host.open({ root: project.root });
  const logs = [];
  host.on("log", ({ plugin, level, message }) => logs.push([plugin, level, message]));
  const run = async () => {
    new (host.discover("Tool").ReportTool)().run();
    await new Promise(setImmediate);
    return logs.splice(0);
  };
  assert.equal(
    await run(),
    expected.map((line) => ["Report", "warn", line]),
  );
  assert.equal(await run(), []);
  project.write({ [CONFIG]: "Report: { title: [] }\n" });
  await host.reload("Report");
  assert.match((await run()).join(), ":1:11  Report.title should be text");
  await host.close();
});

test("a bare install only warns of a config file that cannot be read", async () => {
  project.write({ [CONFIG]: "a: [\n" });
  assert.match((await project.ok("install")).stderr, /^warning: .*not valid YAML/m);
});

test("text stays as written through an alias, a move to the root and an uninstall", async () => {
  project.write({ [CONFIG]: "base: &base { title: 1.10 }\nReport:\n  <<: *base\n" });
  assert.is((await project.run("Report")).title, "1.10");
  project.write({
    [CONFIG]: "Report:\n  title: 007\ntilte: a\n",
    "offshoot.yml": `${SETTINGS}sandbox_configuration_keys: false\n`,
  });
  assert.match(
    (await project.ok("install Report")).stderr,
    'tilte does not reach Report. Did you mean "title"?',
  );
  assert.is(project.yaml(CONFIG).title, "007");
  project.write({ [CONFIG]: "title: 008\n" });
  assert.match((await project.ok("uninstall Report")).stdout, "title: '008'");
});

const read = (text, defaults) => overDefaults(new ConfigFile({ text, name: "config" }).data, defaults);

test("any defaults, written as an install writes them, read back the same and draw no warning", () => {
  const text = fc.oneof(
    fc.string(),
    fc.constantFrom("01", "1.10", "", "no", "null", "a, b", "!x", "1_0", "#"),
  );
  const key = fc.oneof(text, fc.constantFrom("name", "nmae", "names")).filter((name) => name !== "__proto__");
  const { value } = fc.letrec((tie) => ({
    value: fc.oneof(
      { maxDepth: 3 },
      fc.oneof(
        text,
        fc.integer(),
        fc.double({ noNaN: true, noDefaultInfinity: true }),
        fc.boolean(),
        fc.constant(null),
      ),
      fc.array(tie("value"), { maxLength: 3 }),
      fc.dictionary(key, tie("value"), { maxKeys: 3 }),
    ),
  }));
  const property = fc.property(fc.dictionary(key, value, { minKeys: 1, maxKeys: 4 }), (generated) => {
    const defaults = JSON.parse(JSON.stringify(generated));
    assert.equal(read(blockText(defaults), defaults), { config: defaults, warnings: [] });
  });
  fc.assert(property, { seed: 19, numRuns: 500 });
});

test("a list that holds itself, a __proto__ key and thousands of unknown keys do no harm", () => {
  const { config } = read("loop: &a [*a, *a]\nopen: { __proto__: { polluted: 01 } }", {
    loop: [],
    open: null,
  });
  assert.is(config.loop[0][0], config.loop[0]);
  assert.equal([Object.keys(config.open), config.open.polluted], [["__proto__"], undefined]);
  const many = (prefix) => Object.fromEntries(Array.from({ length: 20_000 }, (_, at) => [prefix + at, 1]));
  assert.is(overDefaults(many("old"), many("new")).warnings.length, 50);
  const rows = Object.keys(many("key")).map((key) => [{ [key]: 1 }]);
  assert.is(overDefaults({ rows }, { rows }).config.rows.length, 20_000);
});

test.run();
