import { chmodSync, copyFileSync, cpSync, mkdirSync, readdirSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { diagnose } from "offshoot";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { checkout, makeProject, run, scratch, writeFiles } from "../support/project.js";
import { exits, FORMAT, formatPlugin, formatProject, snapshot } from "./support.js";

const healthy = formatProject(formatPlugin("Csv", 'render() { return ""; }'));

/** The checks that are not ok, in a copy of the healthy project with these changes. */
async function problemsWith(files) {
  const project = makeProject();
  cpSync(healthy.root, project.root, { recursive: true, filter: (path) => !path.endsWith("node_modules") });
  project.write(files);
  const { checks } = await diagnose({ root: project.root });
  return checks.filter(({ status }) => status !== "ok");
}

test.before(() => exits(0, healthy.cli(["install", "CsvPlugin"])));

test("a healthy project passes every check, and is not changed", async () => {
  const before = snapshot(healthy.root);
  const { stdout } = await exits(0, healthy.cli(["doctor"]));
  assert.equal(
    stdout.match(/^ok +\w+/gm).map((line) => line.split(/ +/)[1]),
    ["node", "engine", "settings", "bundler", "runner", "confine", "modules", "manifest", "plugins", "types"],
  );
  assert.equal(snapshot(healthy.root), before);
});

test("without a project, it still checks the machine", async () => {
  const { stdout } = await exits(1, makeProject().cli(["doctor"]));
  assert.match(stdout, /^failed +settings .*\n +Fix: Run `offshoot init`/m);
  assert.match(stdout, /^ok +runner/m);
});

const FAULTS = [
  ["settings", { "offshoot.yml": "modulse: []\n" }, /Did you mean/, /Correct offshoot.yml/],
  [
    "runner",
    { "offshoot.yml": "modules: [src/format]\nsandbox: { node: ./absent }\n" },
    /absent/,
    /sandbox.node/,
  ],
  ["modules", { "src/format.ts": 'throw new Error("broken");' }, /broken/, /Mend that file/],
  ["manifest", { "offshoot.manifest.json": "{" }, /offshoot.manifest.json/, /version control/],
  ["config", { "config/config.plugins.yml": "- a list" }, /mapping/, /config.plugins.yml/],
  ["plugins", { "plugins/CsvPlugin/files/main.ts": "" }, /main.ts has changed/, /offshoot install CsvPlugin/],
  [
    "plugins",
    { "src/format.ts": FORMAT.replace("save(", "@expected save(") },
    /must define save/,
    /Update the plugin/,
  ],
];
for (const [name, files, message, fix] of FAULTS) {
  test(`${name} fails with ${message}, and gives the fix`, async () => {
    const failed = (await problemsWith(files)).filter(({ status }) => status === "failed");
    assert.equal(
      failed.map((check) => check.name),
      [name],
    );
    assert.match(failed[0].message, message);
    assert.match(failed[0].fix, fix);
  });
}

test("it says when runners use another Node", async () => {
  const node = join(scratch(), "node");
  copyFileSync(process.env.OFFSHOOT_TEST_NODE ?? process.execPath, node);
  chmodSync(node, 0o755);
  const project = formatProject({ "offshoot.yml": `sandbox: { node: ${JSON.stringify(node)} }\n` });
  const runner = (await diagnose({ root: project.root })).checks.find(({ name }) => name === "runner");
  const { stdout: version } = await run(node, ["-p", "process.versions.node"]);
  assert.match(runner.message, `under another Node than the host's: ${version.trim()} at ${node}`);
});

test("an engine with the advisory fails", async () => {
  const copy = scratch();
  for (const path of ["dist", "package.json"])
    cpSync(join(checkout, path), join(copy, path), { recursive: true });
  mkdirSync(join(copy, "node_modules"));
  for (const name of readdirSync(join(checkout, "node_modules")))
    if (name !== "isolated-vm")
      symlinkSync(join(checkout, "node_modules", name), join(copy, "node_modules", name));
  writeFiles(copy, {
    "node_modules/isolated-vm/package.json": '{ "version": "7.0.0", "main": "absent.js" }',
  });
  const { stdout } = await exits(1, healthy.node([join(copy, "dist/cli.js"), "doctor"]));
  assert.match(stdout, /^failed +engine .*GHSA-864f-rcv7-6rh4.*\n +Fix: /m);
  // `npm run test:node` gives every runner an engine that loads.
  if (!process.env.OFFSHOOT_TEST_NODE) assert.match(stdout, /^failed +runner +The engine does not load/m);
});

test.run();
