import { readdirSync, statSync } from "node:fs";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { failure, makeProject } from "../support/project.js";
import { auditProject, plugin } from "./support.js";

const WARNS = "Math.random = () => 0;";

test("exits with 0 when clean, and with 1 at or above --fail-on", async () => {
  const project = auditProject(plugin("Clean"), plugin("Warns", WARNS), plugin("Fails", 'eval("1");'));
  const exits = [];
  for (const args of [["Clean", "--fail-on", "note"], ["Warns"], ["Warns", "--fail-on", "warning"], []]) {
    exits.push((await project.cli(["audit", ...args])).code);
  }
  assert.equal(exits, [0, 0, 1, 1]);
});

test("exits with 2, and no stack, when it cannot do its job", async () => {
  const project = auditProject(plugin("Demo"));
  const cases = [
    [["Dmeo"], 'Did you mean "Demo"?'],
    [["--format", "xml"], "sarif"],
    [["--fail-on", "never"], "warning"],
    [["--update-baseline"], "--baseline"],
    [["--output", "plugins"], "Cannot write"],
  ];
  for (const [args, hint] of cases) {
    const { code, stdout, stderr } = await project.cli(["audit", ...args]);
    assert.equal([code, stdout], [2, ""], args.join(" "));
    assert.match(stderr, hint);
    assert.not.match(stderr, /^ +at /m);
  }
  assert.is((await makeProject().cli(["audit"])).code, 2);
});

test("--output takes the report, from a subfolder too", async () => {
  const project = auditProject(plugin("Demo", 'eval("1");'));
  const { code, stdout } = await project.cli(["audit", "--format", "json", "--output", "../out/a.json"], {
    cwd: project.path("plugins"),
  });
  assert.equal([code, stdout], [1, ""]);
  assert.equal(JSON.parse(project.read("out/a.json")), await project.audit());
});

test("runs no plugin code and changes no file", async () => {
  const code = 'import { writeFileSync } from "node:fs";\nwriteFileSync("ran", "");\nfor (;;);';
  const project = auditProject(plugin("Demo", code), { "plugins/loose.js": code });
  const folders = [".", "plugins", "plugins/Demo", "plugins/Demo/files", "node_modules"];
  const state = () =>
    folders.flatMap((folder) =>
      readdirSync(project.path(folder)).map((name) => [
        name,
        statSync(project.path(`${folder}/${name}`)).mtimeMs,
      ]),
    );
  const before = state();
  assert.is((await project.cli(["audit"])).code, 1);
  assert.equal(state(), before);
});

test("takes names and paths: folders, files in them, and modular plugins", async () => {
  const elsewhere = Object.entries(plugin("Away")).map(([path, text]) => [
    path.replace("plugins/", "my downloads/"),
    text,
  ]);
  const project = auditProject(plugin("A"), plugin("B"), Object.fromEntries(elsewhere), {
    "shell/quit.ts": "export function react() {}",
  });
  const chosen = async (...targets) =>
    (await project.audit({ targets })).plugins.map(({ name, kind }) => `${kind} ${name}`);
  assert.equal(await chosen(), ["plugin A", "plugin B"]);
  assert.equal(await chosen("plugins"), ["plugin A", "plugin B"]);
  assert.equal(await chosen("B", "plugins/B/", "plugins\\B\\files\\main.ts"), ["plugin B"]);
  assert.equal(await chosen("my downloads", "my downloads/Away/plugin.ts"), ["plugin Away"]);
  assert.equal(await chosen("shell/quit.ts", "shell"), ["modular quit"]);
  assert.match((await failure(() => chosen("package.json"))).message, "holds no plugin");
});

test("needs no offshoot.yml", async () => {
  const project = makeProject({ "quit.js": 'eval("1");', "plugins/greet.js": "export function react() {}" });
  assert.match((await project.cli(["audit"])).stdout, "greet");
  const { code, stdout } = await project.cli(["audit", "quit.js"]);
  assert.is(code, 1);
  assert.match(stdout, "quit.js:1:1");
});

test.run();
