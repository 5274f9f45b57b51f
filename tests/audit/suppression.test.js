import { readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { checkout, failure } from "../support/project.js";
import { auditProject, library, plugin, rules, SETTINGS } from "./support.js";

const baseline = "baseline.json";
const EVAL = 'eval("1 + 1");';

function suppressing(...entries) {
  return { "offshoot.yml": `${SETTINGS}audit: ${JSON.stringify({ suppress: entries })}` };
}

test("nothing inside the plugin can suppress a finding", async () => {
  const code = `// offshoot-ignore\n/* eslint-disable */\n${EVAL} // offshoot-audit-disable-line code/eval`;
  const project = auditProject(plugin("Demo", code), {
    "plugins/Demo/offshoot.yml": suppressing({ rule: "code/eval", reason: "Mine" })["offshoot.yml"],
  });
  assert.equal(rules(await project.audit({ targets: ["plugins/Demo"] })), ["error code/eval"]);
  const error = await failure(() =>
    project.audit({ baseline: "plugins/Demo/baseline.json", updateBaseline: true }),
  );
  assert.match(error.message, "inside a plugin");
});

test("offshoot.yml suppresses what it names and no more", async () => {
  const entries = [
    { rule: "code/eval", plugin: "A", reason: "A calculator" },
    { rule: "binary/wasm", reason: "Old" },
  ];
  const report = await auditProject(plugin("A", EVAL), plugin("B", EVAL), suppressing(...entries)).audit();
  assert.equal(
    report.findings.map((item) => [item.plugin, item.rule]),
    [
      ["B", "code/eval"],
      [undefined, "audit/unused-suppression"],
    ],
  );
  assert.equal(
    report.suppressed.map((item) => [item.plugin, item.suppression]),
    [["A", { source: "settings", reason: "A calculator" }]],
  );
});

test("a suppression needs a known rule and a reason", async () => {
  const messageFor = async (entry) => (await failure(() => auditProject(suppressing(entry)).audit())).message;
  assert.match(await messageFor({ rule: "code/evl", reason: "A" }), 'Did you mean "code/eval"?');
  assert.match(await messageFor({ rule: "code/eval" }), "reason");
  assert.match(await messageFor({ rule: "code/eval", reason: " " }), "reason");
});

test("a baseline survives moved and reformatted lines, and accepts neither a copy nor a change", async () => {
  const project = auditProject(plugin("Demo", EVAL));
  assert.ok((await project.audit({ baseline, updateBaseline: true })).passed);
  const after = async (code) => {
    project.write(plugin("Demo", code));
    return (await project.audit({ baseline })).findings.map((item) => [item.rule, item.new]);
  };
  assert.equal(await after("// A comment.\n\nexport function f() {\n  eval(\n'1 + 1'\n)\n}"), []);
  assert.equal(await after(`${EVAL}\n${EVAL}`), [["code/eval", true]]);
  assert.equal(await after('eval("2 + 2");'), [["code/eval", true]]);
});

test("a baseline shows new powers and libraries, and keeps accepting a library's old finding", async () => {
  const fields = { libraries: ["kit"] };
  const project = auditProject(plugin("Demo", 'import "kit";', fields), library("kit", EVAL));
  await project.audit({ baseline, updateBaseline: true });
  project.write(library("kit", `\n\n${EVAL}`, { version: "1.1.0" }));
  project.write(
    plugin("Demo", 'import "kit";\nprocess.env.KEY;', { ...fields, permissions: { env: ["KEY"] } }),
  );
  const report = await project.audit({ baseline });
  assert.equal(rules(report), ["warning change/new-library", "warning change/new-power"]);
  assert.match(report.findings[0].message, "kit@1.1.0 in place of kit@1.0.0");
  assert.equal(rules(await project.audit({ baseline, updateBaseline: true })), []);
  assert.equal(rules(await project.audit({ baseline })), []);
});

test("an update keeps reasons and other plugins, and drops what is gone", async () => {
  const project = auditProject(plugin("A", EVAL), plugin("B", EVAL));
  await project.audit({ baseline, updateBaseline: true, reason: "First" });
  project.write({ ...plugin("A", `${EVAL}\nnew Function("");`), ...plugin("B") });
  const recorded = () =>
    JSON.parse(project.read(baseline)).findings.map((item) => `${item.plugin} ${item.reason}`);
  await project.audit({ baseline, updateBaseline: true, reason: "Second", targets: ["A"] });
  assert.equal(recorded(), ["A First", "A Second", "B First"]);
  await project.audit({ baseline, updateBaseline: true });
  assert.equal(recorded(), ["A First", "A Second"]);
});

test("a baseline that is missing, damaged, newer or without a reason stops the audit, untouched", async () => {
  const project = auditProject(plugin("Demo", EVAL));
  assert.match((await failure(() => project.audit({ baseline }))).message, "--update-baseline");
  const texts = {
    "valid JSON": "{",
    newer: '{ "format": 2 }',
    "no reason": '{ "format": 1, "plugins": {}, "findings": [{ "fingerprint": "a", "reason": "" }] }',
  };
  for (const [cause, text] of Object.entries(texts)) {
    project.write({ [baseline]: text });
    assert.match((await failure(() => project.audit({ baseline, updateBaseline: true }))).message, cause);
    assert.is(project.read(baseline), text);
  }
});

test("a stored baseline of format 1 still accepts its findings", async () => {
  const fields = { libraries: ["kit"], permissions: { net: ["*"] } };
  const project = auditProject(
    plugin("Demo", `import "kit";\n${EVAL}`, fields),
    library("kit", 'new Function("");'),
    {
      [baseline]: readFileSync(join(checkout, "fixtures/audit/baseline-format-1.json")),
    },
  );
  const { findings, suppressed } = await project.audit({ baseline });
  assert.equal([findings, suppressed.length], [[], 4]);
});

test.run();
