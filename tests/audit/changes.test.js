import { rmSync } from "node:fs";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { auditProject, library, plugin, rules } from "./support.js";

async function installed(files, ...flags) {
  const project = auditProject(...files);
  const { code, stderr } = await project.cli(["install", "Demo", ...flags]);
  assert.is(code, 0, stderr);
  return project;
}

test("says what has changed since the install", async () => {
  const helper = { "plugins/Demo/files/old.ts": "Math.random = () => 0;" };
  const project = await installed([
    plugin("Demo", 'import "./old.ts";'),
    helper,
    library("kit", "exports.a = 1;"),
  ]);
  assert.equal(rules(await project.audit()), ["warning code/global-change"]);

  const code =
    'import "./old.ts";\nimport "kit";\neval(await (await import("offshoot/sdk")).storage.get("a"));';
  project.write(plugin("Demo", code, { libraries: ["kit"], permissions: { storage: true } }));
  const { plugins, findings } = await project.audit();
  assert.equal(plugins[0].changes, {
    against: "manifest",
    powers: { storage: true },
    libraries: { added: ["kit@1.0.0"], removed: [] },
  });
  const filesOf = (wanted) =>
    findings.filter(({ rule }) => rule === wanted).map(({ file }) => file.split("/").at(-1));
  assert.equal(["change/new-power", "change/new-library"].map(filesOf), [["plugin.ts"], ["plugin.ts"]]);
  assert.ok(filesOf("change/drift").includes("main.ts"));
  const isNew = (wanted) => findings.find(({ rule }) => rule === wanted).new;
  assert.equal([isNew("code/eval"), isNew("code/global-change")], [true, undefined]);
});

test("an edited library is drift, and so is a deleted plugin", async () => {
  const project = await installed([
    plugin("Demo", 'import "kit";', { libraries: ["kit"] }),
    library("kit", "exports.a = 1;"),
  ]);
  project.write(library("kit", "exports.a = 2;"));
  const report = await project.audit();
  assert.equal(rules(report), ["error change/drift"]);
  assert.match(report.findings[0].message, "kit@1.0.0/index.js has changed");
  rmSync(project.path("plugins/Demo"), { recursive: true });
  assert.ok(rules(await project.audit()).includes("error change/drift"));
});

test("git's line ends are no drift", async () => {
  const project = await installed([plugin("Demo")]);
  const file = "plugins/Demo/files/main.ts";
  project.write({ [file]: project.read(file).replaceAll("\n", "\r\n") });
  assert.equal(rules(await project.audit()), []);
});

test("a trusted install is a finding, and so is what it does with the trust", async () => {
  const project = await installed([plugin("Demo", 'import "node:child_process";')], "--no-sandbox");
  const report = await project.audit();
  assert.equal(
    [report.plugins[0].installed, rules(report)],
    ["trusted", ["error code/unavailable-module", "warning change/trusted"]],
  );
});

test.run();
