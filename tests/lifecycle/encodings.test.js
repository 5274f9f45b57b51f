import { cpSync } from "node:fs";
import { join } from "node:path";
import { loadPlugin } from "offshoot/testing";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { checkout, failure } from "../support/project.js";
import { library, MANIFEST, plugin, toolProject } from "./support.js";

const legacy = (text) => Buffer.from(text, "latin1");
const utf32 = (text) => Buffer.from(Uint32Array.from(`\ufeff${text}`, (each) => each.codePointAt(0)).buffer);
const refusals = (text) =>
  [...text.matchAll(/(\S+) {2}This is not UTF-8.*\(syntax\/encoding\)/g)].map(([, at]) => at);

test("each of a plugin's own files in a code page or UTF-32 is refused, at its first lost character", async () => {
  const imports = 'import a from "./a.txt"; import b from "./b.json"; import c from "./c.csv";';
  const files = plugin("A", { config: { title: "Café" }, imports, run: "['é', a, b, c]" });
  const project = toolProject({
    ...Object.fromEntries(Object.entries(files).map(([path, text]) => [path, legacy(text)])),
    "plugins/A/files/a.txt": legacy("one\r\ncrème"),
    "plugins/A/files/b.json": legacy('"é"'),
    "plugins/A/files/c.csv": utf32("a,b"),
  });
  const places = ["a.txt:2:3", "b.json:1:2", "c.csv:1:1", "main.ts:4:52"].map(
    (at) => `plugins/A/files/${at}`,
  );
  places.push("plugins/A/plugin.ts:6:32");
  assert.equal(refusals((await project.fails(1, "install A")).stderr), places);
  assert.equal(refusals((await failure(() => loadPlugin(project.path("plugins/A")))).message), places);
  assert.match((await project.fails(1, "audit A")).stdout, "syntax/encoding");
});

test("so is a definition that the lost character leaves unreadable, and an upload", async () => {
  const project = toolProject({ "plugins/Café/plugin.ts": legacy(plugin("Café")["plugins/Café/plugin.ts"]) });
  assert.equal(refusals((await project.fails(1, "install Café")).stderr), ["plugins/Café/plugin.ts:3:25"]);
  const sources = Object.entries(plugin("A", { run: "'é'" }));
  const files = Object.fromEntries(
    sources.map(([path, text]) => [path.replace("plugins/A/", ""), legacy(text)]),
  );
  const { findings } = await failure(() => project.withHost((host) => host.build({ files })));
  assert.equal(
    findings.map(({ rule, line }) => [rule, line]),
    [["syntax/encoding", 4]],
  );
});

test("a library's files, bytes, and a replacement character that is meant are let through", async () => {
  const imports = 'import pad from "pad"; import raw from "./a.txt" with { type: "bytes" };';
  const project = toolProject({
    ...plugin("A", { libraries: ["pad"], imports, run: "[pad, raw[0], '\ufffd']" }),
    ...library(".", "pad", "1.0.0"),
    "node_modules/pad/index.js": legacy("// © Café\nmodule.exports = 1;"),
    "plugins/A/files/a.txt": legacy("é"),
  });
  assert.not.match((await project.ok("install A")).stderr, "warning");
  assert.equal(await project.run("A"), [1, 0xe9, "\ufffd"]);
});

test("such a plugin that an earlier release installed runs, verifies and rebuilds, until such a file changes", async () => {
  const project = toolProject();
  cpSync(join(checkout, "fixtures/stored/windows-1252"), project.root, { recursive: true });
  const manifest = project.read(MANIFEST);
  assert.equal(await project.run("Menu"), ["Caf\ufffd", "cr\ufffdme", "th\ufffd"]);
  await project.ok("verify");
  await project.ok("install");
  assert.is(project.read(MANIFEST), manifest);
  assert.match((await project.ok("install Menu")).stderr, /^warning: .*dish.txt:1:3 .*encoding-in-use/m);
  project.write({ "plugins/Menu/files/dish.txt": legacy("pâté") });
  assert.equal(refusals((await project.fails(1, "install Menu")).stderr), [
    "plugins/Menu/files/dish.txt:1:2",
  ]);
});

test("a modular plugin has no install, so it loads with a warning", async () => {
  const project = toolProject({
    "plugins/greet.js": legacy('export function prompt() { return "é"; }'),
    "app.js": `import { Modular } from "offshoot";
      class Shell extends Modular { static protocol = { overridable: ["prompt"] }; prompt() {} }
      console.log((await Shell.create()).prompt());`,
  });
  const { stdout, stderr } = await project.node(["app.js"]);
  assert.is(stdout, "\ufffd\n");
  assert.match(stderr, "[greet] plugins/greet.js:1:36  This is not UTF-8");
});

test.run();
