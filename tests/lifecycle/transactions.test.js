import { chmodSync, lstatSync, statSync, symlinkSync } from "node:fs";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { failure } from "../support/project.js";
import {
  CONFIG,
  fileEvents,
  LIBRARIES,
  library,
  MANIFEST,
  NOTE_FILES,
  plugin,
  toolProject,
  withFault,
} from "./support.js";

const EVERYTHING = { config: { width: 1 }, libraries: ["pad"], permissions: { storage: true } };
const PAD = library(".", "pad", "1.0.0");

test("a failing onInstall leaves every file as it was, and its files are withdrawn", async () => {
  const onInstall = "await storage.set('k', 1); throw new Error('no licence');";
  const project = toolProject({ ...PAD, ...plugin("A"), ...plugin("B", { ...EVERYTHING, onInstall }) });
  const result = await project.fails(1, "install A B --grant", NOTE_FILES);
  assert.match(result.stderr, "B.onInstall failed: no licence");
  assert.equal(fileEvents(result), ["+A/main.ts", "+B/main.ts", "-B/main.ts", "-A/main.ts"]);
});

test("when onFileInstall throws, only the files already announced are withdrawn", async () => {
  const files = ["main.ts", "second.ts"].map((path) => ({ path, pluggable: "Tool" }));
  const project = toolProject({
    ...plugin("A", { files }),
    "plugins/A/files/second.ts":
      'import { Tool } from "offshoot:pluggables";\nexport class Second extends Tool { run() {} }',
  });
  const result = await project.fails(1, "install A", { env: { NOTE_FILES: "1", FAIL_ON: "\\+.*second" } });
  assert.match(result.stderr, "Tool.onFileInstall for plugins/A/files/second.ts failed: the host said no");
  assert.equal(fileEvents(result), ["+A/main.ts", "-A/main.ts"]);
});

test("an onInstall that never ends is stopped", async () => {
  const project = toolProject({
    ...plugin("A", { onInstall: "for (;;);" }),
    "offshoot.yml": "modules: [src/tool.js]\nsandbox: { timeout_ms: 1000 }\n",
  });
  assert.is(JSON.parse((await project.fails(1, "install A --json")).stdout).error.code, "ERR_PLUGIN_TIMEOUT");
});

test("among many plugins, the one that runs out of memory is the one named", async () => {
  const names = ["A", "B", "C", "D", "E", "F", "G"];
  const project = toolProject(
    Object.assign({}, ...names.map((name) => plugin(name, { onInstall: "console.log('in');" }))),
  );
  project.write(plugin("G", { onInstall: "const kept = []; for (;;) kept.push(new Array(1e6).fill(1.5));" }));
  const { stdout, stderr } = await project.fails(1, `install ${names.join(" ")} --json`);
  const { code, plugin: culprit } = JSON.parse(stdout).error;
  assert.equal([code, culprit], ["ERR_PLUGIN_MEMORY", "G"]);
  assert.is(stderr.match(/^\[\w\] in$/gm).length, 6);
});

test("a failed upgrade leaves the old version working and announced", async () => {
  const project = toolProject(plugin("A", { run: "'old'" }));
  await project.ok("install A");
  project.write(
    plugin("A", { version: "0.2.0", run: "'new'", config: { a: 1 }, onInstall: "throw new Error('no');" }),
  );
  const result = await project.fails(1, "install A", NOTE_FILES);
  assert.equal(fileEvents(result), ["-A/main.ts", "+A/main.ts", "-A/main.ts", "+A/main.ts"]);
  assert.is(await project.run("A"), "old");
});

test("a failed host.install leaves the host's own plugins and their instances alone", async () => {
  const project = toolProject(plugin("A", { run: "'old'" }));
  await project.ok("install A");
  project.write({
    ...plugin("A", { run: "'new'" }),
    ...plugin("B", { plugins: ["A"], onInstall: "throw new Error(new (discover('Tool').ATool)().run());" }),
  });
  await project.withHost(async (host) => {
    const tool = new (host.discover("Tool").ATool)();
    assert.is((await failure(() => host.install(["A", "B"]))).message, "B.onInstall failed: new");
    assert.is(tool.run(), "old");
    assert.equal(Object.keys(host.discover("Tool")), ["ATool"]);
  });
});

test("installing the same thing again changes nothing and runs no callback", async () => {
  const project = toolProject(plugin("A", { onInstall: "console.log('hello');" }));
  assert.match((await project.ok("install A")).stderr, "[A] hello");
  const before = project.snapshot();
  const again = await project.ok("install A", NOTE_FILES);
  assert.match(again.stdout, "Already installed A 0.1.0");
  assert.not.match(again.stderr, /hello|^file /m);
  assert.equal(project.snapshot(), before);
});

test("a disk that fills up at any write leaves every file as it was", async () => {
  const project = toolProject({ ...PAD, ...plugin("A", EVERYTHING) });
  const before = project.snapshot();
  let write = 1;
  for (; ; write++) {
    const { code, stderr } = await project.cli(["install", "A", "--grant"], withFault(`full:${write}`));
    if (code === 0) break;
    assert.match(stderr, /^error: Cannot write .*: the disk is full/m);
    assert.equal(project.snapshot(), before);
  }
  assert.ok(write > 6);
});

test("an edit made during an install is not overwritten", async () => {
  const project = toolProject({ ...plugin("A", { config: { a: 1 } }), [CONFIG]: "mine: 1\n" });
  const edit = `import { writeFileSync } from "node:fs";\nTool.onFileInstall = () => writeFileSync("${CONFIG}", "mine: 2\\n");`;
  project.write({ "src/tool.js": project.read("src/tool.js") + edit });
  const { code, stderr } = await project.cli(["install", "A"]);
  assert.is(code, 2);
  assert.match(stderr, `${CONFIG} was edited while`);
  assert.is(project.read(CONFIG), "mine: 2\n");
  assert.not.ok(project.snapshot()[MANIFEST]);
});

test("a file keeps its mode, and a link stays a link", async () => {
  const project = toolProject({
    ...plugin("A", { config: { a: 1 } }),
    "secrets.yml": "",
    "config/.keep": "",
  });
  chmodSync(project.path("secrets.yml"), 0o600);
  symlinkSync("../secrets.yml", project.path(CONFIG));
  await project.ok("install A");
  assert.ok(lstatSync(project.path(CONFIG)).isSymbolicLink());
  assert.is(project.read("secrets.yml"), "A:\n  a: 1\n");
  assert.is(statSync(project.path("secrets.yml")).mode & 0o777, 0o600);
});

test("ten installs at once all land", async () => {
  const names = Array.from({ length: 10 }, (_, index) => `P${index}`);
  const files = names.map((name) => ({
    ...plugin(name, { config: { name }, libraries: [name.toLowerCase()], permissions: { env: [name] } }),
    ...library(".", name.toLowerCase(), "1.0.0"),
  }));
  const project = toolProject(Object.assign({}, ...files));
  await Promise.all(names.map((name) => project.ok(`install ${name} --grant`)));
  const records = [project.json(MANIFEST).plugins, project.yaml(CONFIG), project.yaml("offshoot.yml").grants];
  for (const record of records) assert.equal(Object.keys(record).sort(), names);
  assert.is(Object.keys(project.json(LIBRARIES).dependencies).length, 10);
});

test("a read-only deployment opens a host, with or without its cache", async () => {
  const app = `import { discover } from "offshoot";\nconsole.log(new (await discover("Tool")).ATool().run());`;
  const project = toolProject({ ...plugin("A", { run: "42" }), "app.js": app });
  await project.ok("install A");
  for (const deployed of [project, project.clone(".offshoot")]) {
    const before = deployed.snapshot();
    const { stdout, stderr } = await deployed.node(["app.js"], withFault("read-only"));
    assert.is(stdout + stderr, "42\n");
    assert.equal(deployed.snapshot(), before);
    await deployed.ok("verify", withFault("read-only"));
  }
  assert.match(
    (await project.fails(2, "install A", withFault("read-only"))).stderr,
    "file system is read-only",
  );
});

test("a bare install in a read-only project succeeds only if it has nothing to write", async () => {
  const project = toolProject(plugin("A", { config: { a: 1 } }));
  await project.ok("install A");
  await project.ok("install", withFault("read-only"));
  const uncached = await project.clone(".offshoot").fails(2, "install", withFault("read-only"));
  assert.match(uncached.stderr, "file system is read-only");
  project.write({ "plugins/A/files/main.ts": "// edited" });
  assert.match((await project.fails(1, "install", withFault("read-only"))).stderr, "main.ts");
});

test.run();
