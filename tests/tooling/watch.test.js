import { Host } from "offshoot";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { failure } from "../support/project.js";
import { eventually, exits, formatPlugin, formatProject } from "./support.js";

const version = (text, fields) =>
  formatPlugin("Csv", `render() { return "${text}"; }\n  async keys() { return storage.keys(); }`, fields);
const project = formatProject(version("one"));
const open = (watch) => Host.open({ root: project.root, watch });
let host;

test.before(async () => {
  host = await open(true);
});

test.after(() => host.close());

test("the first install appears", async () => {
  assert.equal(host.installedPlugins(), []);
  await exits(0, project.cli(["install", "CsvPlugin"]));
  assert.is(new (await eventually(() => host.discover("Format").Csv))().render(), "one");
});

test("a class that was discovered earlier runs the new version, but only in a watching host", async () => {
  const still = await open(false);
  const [{ Csv }, { Csv: StillCsv }] = [host, still].map((each) => each.discover("Format"));
  const old = new Csv();
  assert.is(new StillCsv().render(), "one");
  project.write(version("two"));
  await exits(0, project.cli(["install", "CsvPlugin"]));
  await eventually(() => new Csv().render() === "two");
  assert.is((await failure(() => old.render())).code, "ERR_PLUGIN_STALE");
  assert.is(new StillCsv().render(), "one");
  await still.close();
});

test("a manifest that asks for more gets no more", async () => {
  const manifest = JSON.parse(project.read("offshoot.manifest.json"));
  Object.assign(manifest.plugins.CsvPlugin, { version: "9.0.0", permissions: { storage: true } });
  project.write({ "offshoot.manifest.json": JSON.stringify(manifest) });
  await eventually(() => host.installedPlugins()[0] === "CsvPlugin - 9.0.0");
  assert.is((await failure(() => new (host.discover("Format").Csv)().keys())).code, "ERR_PLUGIN_DENIED");
});

test("a damaged manifest is an event, and the plugin keeps running", async () => {
  const manifest = project.read("offshoot.manifest.json");
  const errors = [];
  host.on("error", (error) => errors.push(error));
  project.write({ "offshoot.manifest.json": "{" });
  assert.is((await eventually(() => errors[0])).code, "ERR_OFFSHOOT_PROJECT");
  assert.is(new (host.discover("Format").Csv)().render(), "two");
  project.write({ "offshoot.manifest.json": manifest });
});

test("watching does not keep Node alive", () =>
  exits(
    0,
    project.node(
      ["--input-type=module", "-e", 'import { Host } from "offshoot"; await Host.open({ watch: true });'],
      { timeout: 60_000 },
    ),
  ));

test("an uninstall is picked up", async () => {
  await exits(0, project.cli(["uninstall", "CsvPlugin"]));
  await eventually(() => host.installedPlugins().length === 0);
  assert.equal(host.discover("Format"), {});
});

test.run();
