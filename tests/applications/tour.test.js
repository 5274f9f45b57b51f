import { join } from "node:path";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { checkout, cliPath, makeProject, run } from "../support/project.js";
import { readmeTour } from "../support/readme.js";

test("the README's tour prints what it says", async () => {
  const { files, commands, output } = readmeTour();
  const project = makeProject(files, { packages: ["yaml", "tsx"] });
  const script = commands
    .replace("npx offshoot", `"$NODE" "$CLI"`)
    .replace("npx tsx", `"$NODE" --import tsx`);
  const env = { NODE: process.execPath, CLI: cliPath };
  const { code, stdout, stderr } = await run("bash", ["-ec", script], { cwd: project.root, env });
  assert.is(code, 0, stderr);
  assert.match(stderr, "[YAMLExportFormatPlugin] installed");
  assert.ok(stdout.endsWith(`${output}\n`), stdout);
});

test("the demo exports, refuses one plugin, stops another and carries on", async () => {
  const { code, stdout, stderr } = await run(process.execPath, [
    join(checkout, "examples/export-formats/demo.js"),
  ]);
  assert.is(code, 0, stderr);
  assert.match(stdout, "--- YAML ---\n- name: Earth\n  moons: 1\n");
  assert.match(
    stdout,
    /ERR_PLUGIN_TIMEOUT: EndlessPlugin .*\n\n--- CSV ---\nname,moons,note\nEarth,1,"wet, mostly"\n/,
  );
  for (const rule of ["import/unavailable", "protocol/missing", "protocol/forbidden"])
    assert.match(stderr, rule);
});

test.run();
