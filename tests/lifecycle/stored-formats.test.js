import { cpSync } from "node:fs";
import { join } from "node:path";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { checkout } from "../support/project.js";
import { CONFIG, LIBRARIES, library, MANIFEST, toolProject } from "./support.js";

function storedProject() {
  const project = toolProject(library(".", "pad", "1.0.0"));
  cpSync(join(checkout, "fixtures/stored/format-1"), project.root, { recursive: true });
  return project;
}

test("a project that the first release stored opens whole", async () => {
  const project = storedProject();
  const manifest = project.read(MANIFEST);
  assert.equal(await project.run("Report"), ["Totals", "count", 120, 7, "1.0.0"]);
  await project.ok("verify");
  await project.ok("install");
  assert.is(project.read(MANIFEST), manifest);
  const { audit, disabled_modules, grants } = await project.withHost((host) => host.config);
  assert.equal([audit.suppress[0].rule, disabled_modules], ["code/eval", ["retired"]]);
  assert.equal(grants, { Counter: { storage: true, allow: { plugins: false }, sandbox: { memory_mb: 64 } } });
});

test("it still knows what each plugin owns", async () => {
  const project = storedProject();
  const results = JSON.parse((await project.ok("uninstall Counter Report --json")).stdout);
  assert.equal(
    results.flatMap(({ droppedConfig }) => droppedConfig),
    [
      { key: "title", value: "Totals" },
      { key: "Counter.page.width", value: 120 },
    ],
  );
  assert.is(project.read(CONFIG), "");
  assert.equal(project.json(LIBRARIES).dependencies, {});
});

test.run();
