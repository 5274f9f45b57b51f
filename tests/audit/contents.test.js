import { symlinkSync } from "node:fs";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { auditProject, library, plugin, rules } from "./support.js";

function where({ findings }) {
  return findings
    .map(({ severity, rule, file }) => `${severity} ${rule} ${file.replace("plugins/Demo/", "")}`)
    .sort();
}

test("lists each bundled library, and those of its libraries", async () => {
  const files = [
    plugin("Demo", 'import "outer";', { libraries: ["outer"] }),
    library("outer", 'require("inner");', { license: "MIT", dependencies: { inner: "1" } }),
    library("inner", "exports.a = 1;", { version: "1.2.0" }),
  ];
  const { libraries } = (await auditProject(...files).audit()).plugins[0];
  assert.equal(
    libraries.map(({ hash: _, ...rest }) => rest),
    [
      { name: "inner", version: "1.2.0", license: null, bytes: 14 },
      { name: "outer", version: "1.0.0", license: "MIT", bytes: 17 },
    ],
  );
  assert.match(libraries[0].hash, /^[\da-f]{64}$/);
});

test("a library's findings are its own, milder, and ranked after the plugins'", async () => {
  const uses = { libraries: ["templates"] };
  const report = await auditProject(
    plugin("A", 'import { compile } from "templates";\ncompile("1")();', uses),
    plugin("B", 'import "templates";\nMath.random = () => 0;', uses),
    library("templates", "exports.compile = (text) => new Function(text);"),
  ).audit();
  assert.equal(
    report.findings.map((item) => [item.plugin, item.library, item.severity, item.rule]),
    [
      ["B", undefined, "warning", "code/global-change"],
      ["A", "templates", "warning", "code/function-constructor"],
      ["B", "templates", "warning", "code/function-constructor"],
    ],
  );
  assert.ok(report.passed);
});

test("a library that decodes and runs is an error", async () => {
  const report = await auditProject(
    plugin("Demo", 'import "sly";', { libraries: ["sly"] }),
    library("sly", 'eval(atob("MQ=="));'),
  ).audit();
  assert.equal(rules(report), ["error code/decoded-execution", "warning code/eval"]);
});

test("a library's code generator is no error for converting text along the way", async () => {
  const generator = `function escape(code) { return code < 32 ? "" : String.fromCharCode(code); }
    function emit(tokens) { const parts = []; for (const token of tokens) parts.push(token.kind + escape(token.code)); return parts.join(";"); }
    exports.compile = (tokens, options) => new Function(options.header + emit(tokens) + options.footer);`;
  const report = await auditProject(
    plugin("Demo", 'import "kit";', { libraries: ["kit"] }),
    library("kit", generator),
  ).audit();
  assert.equal(rules(report), ["warning code/function-constructor"]);
});

test("finds install scripts, also in a library that is declared and never imported", async () => {
  const report = await auditProject(
    plugin("Demo", "", { libraries: ["tool"] }),
    library("tool", "", { scripts: { postinstall: "echo hello", prepare: "tsc", test: "uvu" } }),
    { "plugins/Demo/package.json": '{ "scripts": { "preinstall": "echo hello" } }' },
  ).audit();
  assert.equal(where(report), [
    "error package/install-script package.json",
    "warning package/install-script plugins/node_modules/tool/package.json",
  ]);
});

test("looks at the files that are not bundled, and leaves the plugin's tests alone", async () => {
  const project = auditProject(plugin("Demo"), {
    "plugins/Demo/files/spare.ts": 'eval("1");',
    "plugins/Demo/files/broken.js": "let let",
    "plugins/Demo/build.mjs": 'import "node:child_process";',
    "plugins/Demo/demo.test.js": 'import "node:test";',
    "plugins/Demo/logo.png": Buffer.from("7f454c4602010100", "hex"),
    "plugins/Demo/lib/engine.wasm": Buffer.from("0061736d01000000", "hex"),
    "plugins/Demo/README.md": "Never call eval().",
  });
  symlinkSync(project.path("offshoot.yml"), project.path("plugins/Demo/settings.txt"));
  assert.equal(where(await project.audit()), [
    "error binary/native logo.png",
    "error code/eval files/spare.ts",
    "error import/outside settings.txt",
    "error syntax/error files/broken.js",
    "warning binary/wasm lib/engine.wasm",
    "warning code/unavailable-module build.mjs",
  ]);
});

test("a file that cannot be parsed is one finding, and the others are still audited", async () => {
  const report = await auditProject(plugin("Demo", 'import "./broken.ts";\neval("1");'), {
    "plugins/Demo/files/broken.ts": "const = 1;",
  }).audit();
  assert.equal(where(report), ["error code/eval files/main.ts", "error syntax/error files/broken.ts"]);
});

test("a broken definition or a missing library is never a pass", async () => {
  const broken = await auditProject(plugin("Demo", 'eval("1");'), {
    "plugins/Demo/plugin.ts": "export default {",
  }).audit();
  assert.equal(where(broken), ["error code/eval files/main.ts", "error syntax/error plugin.ts"]);
  assert.equal(
    rules(await auditProject(plugin("Demo", 'import "absent";', { libraries: ["absent"] })).audit()),
    ["error library/missing"],
  );
});

test("reports breaches of the protocol, as install does", async () => {
  const report = await auditProject(
    plugin("Demo", "export class Other extends Format { internal() {} }"),
  ).audit();
  assert.equal(rules(report), ["error protocol/missing", "error protocol/unmarked"]);
});

test.run();
