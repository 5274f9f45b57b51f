import { cpSync } from "node:fs";
import { join } from "node:path";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { checkout, makeProject } from "../support/project.js";

test("examples/shapes does what its README says", async () => {
  const project = makeProject();
  for (const path of ["README.md", "offshoot.yml", "src", "plugins"]) {
    cpSync(join(checkout, "examples/shapes", path), project.path(path), { recursive: true });
  }
  const installed = await project.cli(["install", "HousePlugin", "ShapesPlugin"]);
  assert.is(installed.code, 0, installed.stderr);
  assert.is(installed.stderr.match(/New shape file/g).length, 4);
  const { stdout, stderr } = await project.node(["src/main.js"]);
  assert.is(stdout + stderr, /```\n(HousePlugin[^`]*)/.exec(project.read("README.md"))[1]);

  project.write({ "config/config.plugins.yml": "ShapesPlugin:\n  decimals: 0\n" });
  assert.match((await project.node(["src/main.js"])).stdout, "A circle of size 3 covers 7 cm²");
  assert.match((await project.cli(["uninstall", "ShapesPlugin"])).stderr, "needed by HousePlugin");
});

test.run();
