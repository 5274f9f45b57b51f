import { existsSync } from "node:fs";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { parseSimpleYaml } from "../../host/project/formats/simple-yaml.ts";
import { openProject } from "../../host/project/project.ts";
import { makeProject } from "../support/project.js";

test("init writes the defaults, with comments and a schema, and the folders that they name", async () => {
  const project = makeProject();
  const defaults = (await openProject(project.root, { optional: true })).settings;
  assert.is((await project.cli(["init"])).code, 0);
  assert.equal((await openProject(project.root)).settings, defaults);
  const text = project.read("offshoot.yml");
  assert.ok(parseSimpleYaml(text), "the template should not need the yaml package");
  for (const path of ["plugins", "config", /\$schema=(.*)/.exec(text)[1]])
    assert.ok(existsSync(project.path(path)), path);
  assert.match((await project.cli(["list"])).stdout, "No plugins are installed");
});

test("init overwrites nothing, and makes the folders that an existing file names", async () => {
  const settings = "file_paths: { plugins: addons, libraries: addons/package.json }\n";
  const project = makeProject({ "offshoot.yml": settings, "config/config.plugins.yml": "mine: 1\n" });
  const { created, kept } = JSON.parse((await project.cli(["init", "--json"])).stdout);
  assert.ok(created.includes("addons/") && kept.includes("offshoot.yml"));
  assert.is(project.read("offshoot.yml"), settings);
  assert.is(project.read("config/config.plugins.yml"), "mine: 1\n");
});

test("a file in a folder's place is reported", async () => {
  const { code, stderr } = await makeProject({ plugins: "" }).cli(["init"]);
  assert.is(code, 2);
  assert.match(stderr, "a file stands where a folder is needed");
});

test.run();
