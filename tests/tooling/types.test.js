import { existsSync, mkdirSync, rmSync } from "node:fs";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { makeProject } from "../support/project.js";
import { exits, FORMAT, formatPlugin, formatProject, snapshot, tsconfig, typeCheck } from "./support.js";

const FILES = ["src/offshoot-env.d.ts", "plugins/offshoot-pluggables.d.ts"];
const csv = formatPlugin("Csv", 'override render(): string { return "csv"; }', { config: { width: 80 } });

const APPLICATION = `import { discover, Host, OffshootError, type PluginStats } from "offshoot";
import { loadPlugin } from "offshoot/testing";
import { Format } from "./format.js";

type Same<A, B> = (<T>() => T extends A ? 1 : 2) extends <T>() => T extends B ? 1 : 2 ? true : false;
const is = <Wanted>() => <Got>(_value: Got, ..._wrong: Same<Got, Wanted> extends true ? [] : [never]) => {};

declare module "offshoot/sdk" {
  interface Services { logger(message: string): number }
}

await using host = await Host.open({ services: { logger(message: string) { return this.plugin.length; } } });
const { Csv, Absent } = host.discover("Format");
is<Format>()(new Csv());
is<string>()(new (host.discover(Format).Csv)().render(1));
is<string>()(new (await discover("Format")).Csv().save(1));
is<string>()(new (await discover("Format", globalThis)).Csv().save(1));
// @ts-expect-error: only installed classes are known to be there.
new Absent();
// @ts-expect-error: it needs an argument.
new Csv().render();
for (const Each of Object.values(host.discover("Format"))) is<Format>()(new Each());

const later = new (host.discover("Format", { async: true }).Csv)();
is<Promise<string>>()(later.render(1));
is<string>()(await later.label);
new (host.discover("Unknown").Any!)(1).anything();

host.on("denied", (event) => is<string>()(event.target));
// @ts-expect-error: there is no such event.
host.on("nothing", () => {});
is<Record<string, PluginStats>>()(host.stats());
// @ts-expect-error: there is no such code.
new OffshootError("ERR_OTHER", "");

await using plugin = await loadPlugin("plugins/CsvPlugin", { grants: { net: ["a.test"] }, fetch: (request) => new Response(request.url) });
is<Promise<string>>()(new (plugin.discover(Format, { async: true }).Csv)().render(1));
// @ts-expect-error: there is no such power.
await loadPlugin("plugins/CsvPlugin", { grants: { network: [] } });
`;

const PLUGIN_HELPER = `import { Format } from "offshoot:pluggables";
import { config, discover, services } from "offshoot/sdk";
import type CsvPlugin from "../plugin.js";

const settings = config as typeof CsvPlugin.config;
export const width: number = settings.width + services.logger("hello");
// @ts-expect-error: there is no such key.
settings.height;
// @ts-expect-error: the service takes a string.
services.logger(1);
// @ts-expect-error: the pluggable gives a string.
export class Wrong extends Format { override render(): number { return 1; } }
// @ts-expect-error: so do other plugins' classes.
export const other: number = new (discover(Format).Other!)().render(1);
`;

const typed = formatProject({
  ...csv,
  "src/app.ts": APPLICATION,
  "plugins/CsvPlugin/files/helper.ts": PLUGIN_HELPER,
});

test("install types discover, the pluggables, config and services", async () => {
  await exits(0, typed.cli(["install", "CsvPlugin"]));
  for (const resolution of [{}, { module: "esnext", moduleResolution: "bundler" }]) {
    typed.write(tsconfig(resolution));
    await Promise.all([typeCheck(typed, 5), typeCheck(typed, 7)]);
  }
});

test("a tsconfig that includes only the application, or only the plugins, finds the declarations", async () => {
  typed.write(tsconfig({ rootDir: "src" }, { include: ["src"] }));
  await typeCheck(typed);
  typed.write(tsconfig({}, { include: ["plugins"], exclude: ["**/helper.ts"] }));
  await typeCheck(typed);
});

test("the files are the same anywhere, and are left alone when only their line ends differ", async () => {
  const project = formatProject(csv);
  await exits(0, project.cli(["install", "CsvPlugin"]));
  assert.equal(FILES.map(project.read), FILES.map(typed.read));
  for (const file of FILES) project.write({ [file]: project.read(file).replaceAll("\n", "\r\n") });
  assert.equal(JSON.parse((await exits(0, project.cli(["types", "--json"]))).stdout), {
    files: FILES,
    changed: [],
  });
});

test("a bare install writes none, and --check reports them", async () => {
  const project = formatProject(csv);
  await exits(0, project.cli(["install", "CsvPlugin"]));
  for (const file of FILES) rmSync(project.path(file));
  const before = snapshot(project.root);
  await exits(0, project.cli(["install"]));
  assert.match((await exits(1, project.cli(["types", "--check"]))).stdout, `Out of date: ${FILES[0]}`);
  assert.equal(snapshot(project.root), before);
});

test("declarations that cannot be written do not fail an install, and a user's file is kept", async () => {
  const project = formatProject({ ...csv, [FILES[0]]: "declare const mine: 1;\n" });
  assert.match((await exits(0, project.cli(["install", "CsvPlugin"]))).stderr, "were not updated");
  assert.match((await exits(2, project.cli(["types"]))).stderr, "Rename the file");
  assert.is(project.read(FILES[0]), "declare const mine: 1;\n");
  rmSync(project.path(FILES[0]));
  mkdirSync(project.path(FILES[0]));
  assert.match((await exits(0, project.cli(["install", "CsvPlugin"]))).stderr, "were not updated");
});

test("a hostile class name in the manifest stays out", async () => {
  const project = formatProject(csv);
  await exits(0, project.cli(["install", "CsvPlugin"]));
  const hostile = JSON.stringify('X" }}\ndeclare const injected: 1; //');
  const manifest = project.read("offshoot.manifest.json").replace(/"name": ?"Csv"/, `"name": ${hostile}`);
  project.write({ "offshoot.manifest.json": manifest });
  assert.match((await exits(0, project.cli(["types"]))).stdout, `Wrote ${FILES[0]}`);
  assert.not.match(project.read(FILES[0]), "injected");
});

test("init writes them, and they follow the first module when it moves", async () => {
  const project = makeProject({ ...tsconfig(), "src/format.ts": FORMAT, "lib/format.ts": FORMAT });
  await exits(0, project.cli(["init"]));
  assert.match(project.read(FILES[1]), 'declare module "offshoot:pluggables"');
  for (const folder of ["src", "lib"]) {
    project.write({ "offshoot.yml": `modules: [${folder}/format]\n` });
    await exits(0, project.cli(["types"]));
  }
  assert.equal(
    ["src", "lib"].map((folder) => existsSync(project.path(`${folder}/offshoot-env.d.ts`))),
    [false, true],
  );
  await typeCheck(project);
});

test.run();
