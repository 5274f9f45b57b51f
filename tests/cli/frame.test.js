import { spawn } from "node:child_process";
import { once } from "node:events";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { MANIFEST, plugin, toolProject } from "../lifecycle/support.js";
import { checkout, cliPath, makeProject } from "../support/project.js";

const ESCAPE = "\x1b";
const project = toolProject(plugin("A"));

test("--help lists the commands, and each command's help has examples", async () => {
  const { stdout } = await project.ok("--help");
  assert.is((await project.cli([])).stdout, stdout);
  const commands = [...stdout.matchAll(/^ {2}(\w+)/gm)].map(([, name]) => name);
  assert.equal(
    commands.map((name) => `${name}.ts`).sort(),
    readdirSync(join(checkout, "cli/commands")).sort(),
  );
  for (const name of commands) {
    const help = (await project.ok(`${name} --help`)).stdout;
    assert.match(help, "Examples");
    assert.equal((stdout + help).match(/^.{81,}|.* $|#\d| \.\.\.|undefined/gm), null, name);
  }
});

test("a usage line names each value and argument, and shows the flag that has an effect", async () => {
  const usage = async (args) => (await project.ok(args)).stdout.split("\n\n")[0].replace(/\s+/g, " ");
  assert.match(await usage("help install"), "offshoot install [NAME...] [--no-sandbox] [--grant]");
  assert.match(await usage("dev A -h"), "offshoot dev NAME [--no-sandbox]");
  assert.match(await usage("--help uninstall"), "offshoot uninstall NAME... [--force] [--json]");
  assert.match(await usage("audit --help"), /\[--format FORMAT\].*\[--output FILE\]/);
  assert.match(await usage("call --help"), "CLASS.METHOD [JSON...] [--new JSON]");
});

test("--version is the package's", async () => {
  const { version } = JSON.parse(readFileSync(join(checkout, "package.json"), "utf8"));
  assert.is((await project.ok("--version")).stdout, `${version}\n`);
});

test("a wrong call exits with 2, on stderr, with a suggestion", async () => {
  for (const [args, message] of [
    ["instal A", 'Did you mean "install"?'],
    ["instal --help", 'Did you mean "install"?'],
    ["install A --grnat", 'Did you mean "--grant"?'],
    ["install A --sandbox --no-sandbox", "Give --sandbox or --no-sandbox, not both."],
    ["uninstall", "Usage: offshoot uninstall"],
    ["list extra", "Usage: offshoot list"],
    ["--nonsense", "offshoot --help"],
  ]) {
    const { stdout, stderr } = await project.fails(2, args);
    assert.is(stdout, "");
    assert.match(stderr, message);
  }
});

test("outside a project, and with a broken host module, the real cause is given", async () => {
  const outside = await makeProject().cli(["list"]);
  assert.is(outside.code, 2);
  assert.match(outside.stderr, "Run `offshoot init`");
  const broken = toolProject({ ...plugin("A"), "src/tool.js": 'import "left-out";' });
  assert.match((await broken.fails(2, "install A")).stderr, "left-out");
});

test("with --json, stdout holds only JSON, also for a refusal", async () => {
  const local = toolProject({
    ...plugin("A", { onInstall: "console.log('noise');" }),
    ...plugin("B", { plugins: ["Absent"] }),
  });
  local.write({ "src/tool.js": `${local.read("src/tool.js")}console.log("the host's own noise");` });
  const [result] = JSON.parse((await local.ok("install A --json")).stdout);
  assert.equal([result.name, result.status, result.classes], ["A", "installed", ["ATool"]]);
  assert.equal(JSON.parse((await local.ok("list --json")).stdout).plugins[0].classes, [
    { name: "ATool", pluggable: "Tool" },
  ]);
  const { error } = JSON.parse((await local.fails(1, "install B --json")).stdout);
  assert.equal(
    [error.code, error.plugin, error.findings[0].rule],
    ["ERR_PLUGIN_INVALID", "B", "dependency/missing"],
  );
});

test("colour is off in a pipe, on with FORCE_COLOR, and off again with NO_COLOR", async () => {
  const isColoured = async (env) => (await project.ok("install A", { env })).stdout.includes(ESCAPE);
  assert.is(await isColoured({ NO_COLOR: undefined, FORCE_COLOR: undefined }), false);
  assert.is(await isColoured({ NO_COLOR: undefined, FORCE_COLOR: "1" }), true);
  assert.is(await isColoured({ NO_COLOR: "1", FORCE_COLOR: "1" }), false);
});

test("a plugin's text cannot drive the terminal or pass for Offshoot's", async () => {
  const text = JSON.stringify(`${ESCAPE}[2J\u009b\u202e\nerror: forged`);
  const local = toolProject(plugin("A", { onInstall: `console.log(${text}); throw new Error(${text});` }));
  const { stdout, stderr } = await local.fails(1, "install A --json");
  for (const character of [ESCAPE, "\u009b", "\u202e", "\nerror: forged"])
    assert.not.ok((stdout + stderr).includes(character));
  assert.match(stderr, "[A] \\u001b[2J");
});

test("a reader that goes away does not interrupt an install", async () => {
  const local = toolProject(plugin("A", { onInstall: "console.log('x');" }));
  const child = spawn(process.execPath, [cliPath, "install", "A"], { cwd: local.root });
  child.stdout.destroy();
  child.stderr.destroy();
  assert.equal(await once(child, "exit"), [0, null]);
  assert.ok(local.json(MANIFEST).plugins.A);
});

test("a host module that keeps a timer running does not keep the command running", async () => {
  const local = toolProject(plugin("A"));
  local.write({ "src/tool.js": `${local.read("src/tool.js")}setInterval(() => {}, 1000);` });
  await local.ok("install A", { timeout: 60_000 });
});

test("a hook that can never finish is reported, and installs nothing", async () => {
  const local = toolProject(plugin("A"));
  local.write({
    "src/tool.js": `${local.read("src/tool.js")}Tool.onFileInstall = () => new Promise(() => {});`,
  });
  const { code, stderr } = await local.cli(["install", "A", "--no-sandbox"]);
  assert.is(code, 2);
  assert.match(stderr, "can never settle");
  assert.not.ok(MANIFEST in local.snapshot());
});

test.run();
