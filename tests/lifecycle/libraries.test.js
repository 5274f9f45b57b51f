import { symlinkSync } from "node:fs";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { commonRange } from "../../host/plugins/install/steps/libraries-file.ts";
import { LIBRARIES, library, MANIFEST, plugin, SETTINGS, toolProject } from "./support.js";

const using = (name, spec, fields) =>
  plugin(name, {
    libraries: [spec],
    imports: `import value from "${spec.replace(/(?!^)@.*/, "")}";`,
    run: "value",
    ...fields,
  });

test("libraries are recorded, and each stays for as long as someone needs it", async () => {
  const mine =
    '{\n\t"name": "mine",\n\t"dependencies": {\n\t\t"zed": "1.0.0",\n\t\t"left": "^1.0.0"\n\t}\n}\n';
  const project = toolProject({
    ...library(".", "pad", "1.5.0"),
    ...library(".", "left", "1.0.0"),
    ...plugin("A", { libraries: ["pad@^1", "left@1"] }),
    ...plugin("B", { libraries: ["pad@^1.4"] }),
    [LIBRARIES]: mine,
  });
  await project.ok("install A B");
  assert.equal(project.json(LIBRARIES).dependencies, { zed: "1.0.0", left: "^1.0.0", pad: "^1.4" });
  await project.ok("uninstall B");
  assert.is(project.json(LIBRARIES).dependencies.pad, "^1");
  await project.ok("uninstall A");
  assert.is(project.read(LIBRARIES), mine);
  assert.equal(project.json(MANIFEST), { format: 1, plugins: {} });
});

test("an entry that the user has edited becomes theirs, and one that an upgrade drops goes", async () => {
  const project = toolProject({
    ...library(".", "pad", "1.5.0"),
    ...library(".", "left", "1.0.0"),
    ...plugin("A", { libraries: ["pad@^1", "left"] }),
  });
  await project.ok("install A");
  project.write({ [LIBRARIES]: project.read(LIBRARIES).replace("^1", "1.5.0"), ...plugin("A") });
  await project.ok("install A");
  assert.equal(project.json(LIBRARIES).dependencies, { pad: "1.5.0" });
});

test("the nearest copy wins: the plugin's own, the plugins folder's, then the project's", async () => {
  const project = toolProject(using("A", "@x/pad@^1"));
  for (const holder of [".", "plugins", "plugins/A"]) {
    project.write(library(holder, "@x/pad", "1.0.0", holder));
    await project.ok("install A");
    assert.is(await project.run("A"), holder);
  }
});

test("a library and its own dependency resolve in a pnpm layout", async () => {
  const store = "node_modules/.pnpm";
  const project = toolProject({
    ...using("A", "pad@^1"),
    ...library(`${store}/inner@2.0.0`, "inner", "2.0.0"),
    [`${store}/pad@1.0.0/node_modules/pad/package.json`]:
      '{ "name": "pad", "version": "1.0.0", "dependencies": { "inner": "2" } }',
    [`${store}/pad@1.0.0/node_modules/pad/index.js`]: 'module.exports = require("inner");',
  });
  symlinkSync(".pnpm/pad@1.0.0/node_modules/pad", project.path("node_modules/pad"));
  symlinkSync("../../inner@2.0.0/node_modules/inner", project.path(`${store}/pad@1.0.0/node_modules/inner`));
  await project.ok("install A");
  assert.is(await project.run("A"), "2.0.0");
  assert.equal(project.json(MANIFEST).plugins.A.bundled, ["inner@2.0.0", "pad@1.0.0"]);
  await project.ok("verify");
});

test("a wrong version is refused, and so is anything but a registry name and range", async () => {
  const project = toolProject({ ...using("A", "pad@^2"), ...library(".", "pad", "1.0.0") });
  assert.match(
    (await project.fails(1, "install A")).stderr,
    "A needs pad@^2, but node_modules/pad has 1.0.0",
  );
  project.write(plugin("A", { libraries: ["pad@file:../x", "--global", "git+ssh://git.invalid/x.git"] }));
  assert.is(
    JSON.parse((await project.fails(1, "install A --fetch-libraries --json")).stdout).error.findings.length,
    3,
  );
});

test("a workspace package is refused, and no public namesake is offered in its place", async () => {
  const project = toolProject({
    ...using("A", "inside"),
    "packages/inside/package.json": '{ "name": "inside", "version": "1.0.0" }',
  });
  symlinkSync("../packages/inside", project.path("node_modules/inside"));
  const { stderr } = await project.fails(1, "install A");
  assert.match(stderr, "inside is a workspace or linked package");
  assert.not.match(stderr, "--fetch-libraries");
});

test("two plugins may use different majors, but not one that the user's own entry rules out", async () => {
  const project = toolProject({
    ...using("A", "pad@^1"),
    ...using("B", "pad@^2"),
    ...library(".", "pad", "1.0.0"),
    ...library("plugins/B", "pad", "2.0.0"),
  });
  await project.ok("install A");
  await project.ok("install B");
  assert.equal([await project.run("A"), await project.run("B")], ["1.0.0", "2.0.0"]);
  assert.equal(project.json(LIBRARIES).dependencies, { pad: "^1" });
  project.write({ [LIBRARIES]: '{ "devDependencies": { "pad": "3" } }' });
  assert.match((await project.fails(1, "install A")).stderr, `your own entry in ${LIBRARIES} needs pad@3`);
});

test("the recorded range is what all the needs have in common", () => {
  const common = (...ranges) => commonRange(ranges.map((range) => ({ range })));
  assert.is(common("*", "^1"), "^1");
  assert.is(common("^1 || ^2", "^2 || ^3"), ">=2.0.0 <3.0.0-0 >=2.0.0 <3.0.0-0");
  assert.is(common("^1.0.0-beta.1"), "^1.0.0-beta.1");
  assert.is(common("^1 || ^2", "^2 || ^3", "^1 || ^3"), undefined);
});

test("a libraries file named .txt is a list among the user's own lines, unless it holds JSON already", async () => {
  const list = "requirements.plugins.txt";
  const mine = "# Python's\nrequests>=2\npad\nleft@1.0.0 # mine\n";
  const project = toolProject({
    "offshoot.yml": `${SETTINGS}file_paths: { libraries: ${list} }\n`,
    ...library(".", "pad", "1.5.0"),
    ...library(".", "left", "1.0.0"),
    ...plugin("A", { libraries: ["pad@>=1 <2", "left@1"] }),
    [list]: mine,
  });
  await project.ok("install A");
  assert.is(project.read(list), `${mine}pad@>=1 <2\n`);
  await project.ok("uninstall A");
  assert.is(project.read(list), mine);
  project.write({ [list]: '{ "private": true }' });
  await project.ok("install A");
  assert.equal(project.json(list).dependencies, { left: "1", pad: ">=1 <2" });
});

test.run();
