import { cpSync, rmSync } from "node:fs";
import { Host } from "offshoot";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { codeFrame } from "../../host/tools/dev/code-frame.ts";
import { cliPath } from "../support/project.js";
import { eventually, exits, formatPlugin, formatProject, startNode } from "./support.js";

const WATCHING = /Watching for changes/;
const version = (text, fields) => formatPlugin("Csv", `render() { return "${text}"; }`, fields);
const project = formatProject(version("one"));
const startDev = (where, ...flags) => startNode([cliPath, "dev", "CsvPlugin", ...flags], { cwd: where.root });
const rendered = () => new (host.discover("Format").Csv)().render();
let dev;
let host;

test.before(async () => {
  dev = startDev(project);
  await dev.next(/Installed CsvPlugin 0.1.0: Csv/, WATCHING);
  host = await Host.open({ root: project.root, watch: true });
});

test.after(() => host.close());

test("a save reaches a watching application", async () => {
  assert.is(rendered(), "one");
  project.write(version("two"));
  await dev.next(/Reinstalled CsvPlugin/, WATCHING);
  await eventually(() => rendered() === "two");
});

test("an error is shown in its code, and the last good version stays", async () => {
  project.write(formatPlugin("Csv", 'render() { return ""; }\n\tsave() {} // \x1b[2J'));
  const output = await dev.next(/was not installed/, WATCHING);
  assert.match(output, "error: plugins/CsvPlugin/files/main.ts:5:2  Csv may not define save()");
  assert.match(output, "> 5 |   save() {} // \\u001b[2J\n    |   ^\n");
  assert.is(rendered(), "two");
});

test("it survives the folder's being replaced", async () => {
  rmSync(project.path("plugins/CsvPlugin"), { recursive: true });
  await dev.next(/no plugin folder/, WATCHING);
  cpSync(formatProject(version("three")).path("plugins"), project.path("plugins"), { recursive: true });
  await dev.next(/Reinstalled/, WATCHING);
  await eventually(() => rendered() === "three");
});

test("it grants nothing, and goes on once the operator has", async () => {
  const settings = project.read("offshoot.yml");
  project.write(version("four", { permissions: { storage: true } }));
  await dev.next(/offshoot install CsvPlugin --grant/, WATCHING);
  assert.equal([project.read("offshoot.yml"), rendered()], [settings, "three"]);
  project.write({ "offshoot.yml": `${settings}grants: { CsvPlugin: { storage: true } }\n` });
  await dev.next(/Reinstalled/, WATCHING);
  await eventually(() => rendered() === "four");
});

test("it tries again once a plugin that it needs is installed", async () => {
  project.write({
    ...version("five", { plugins: ["OtherPlugin"] }),
    ...formatPlugin("Other", "render() {}"),
  });
  await dev.next(/needs the plugin OtherPlugin/, WATCHING);
  await host.install("OtherPlugin");
  await dev.next(/Reinstalled/, WATCHING);
});

test("Ctrl+C ends it cleanly", async () => assert.is(await dev.stop("SIGINT"), 0));

test("trust is neither kept nor dropped silently", async () => {
  const trusted = formatProject(version("one"));
  const isTrusted = () =>
    JSON.parse(trusted.read("offshoot.manifest.json")).plugins.CsvPlugin.trusted === true;
  for (const [flags, warning] of [
    [["--no-sandbox"], /warning: CsvPlugin is installed as trusted/],
    [[], /warning: .*puts it in the sandbox/],
  ]) {
    const running = startDev(trusted, ...flags);
    await running.next(warning, WATCHING);
    await running.stop();
    assert.is(isTrusted(), flags.length > 0);
  }
});

test("an unknown plugin is a wrong call", async () => {
  assert.match((await exits(2, project.cli(["dev", "CsvPlugn"]))).stderr, 'Did you mean "CsvPlugin"?');
});

test("a frame shows only the plugin's own files", () => {
  const frame = (file) =>
    codeFrame(project.root, project.path("plugins/CsvPlugin"), { file, line: 1, column: 1 });
  assert.match(frame("plugins/CsvPlugin/plugin.ts")[0], "> 1 | import { Plugin }");
  assert.equal(frame("plugins/CsvPlugin/../../offshoot.yml"), []);
});

test.run();
