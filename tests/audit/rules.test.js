import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { parse } from "yaml";
import { RULES } from "../../host/pipeline/review/rules.ts";
import { checkout } from "../support/project.js";
import { auditProject, plugin } from "./support.js";

const read = (path) => readFileSync(join(checkout, path), "utf8");

test("the docs have one entry for each rule, with its severities", () => {
  const rows = [...read("docs/rules.md").matchAll(/^\| `(.+?)` \| (.+?) \| \w/gm)];
  const expected = Object.entries(RULES).map(
    ([id, { severity, inLibrary }]) => `${id} ${[severity, inLibrary ?? []].flat().join(", ")}`,
  );
  assert.equal(rows.map(([, id, severities]) => `${id} ${severities}`).sort(), expected.sort());
});

test("every rule that the source reports is in the table", () => {
  const families = [...new Set(Object.keys(RULES).map((id) => id.split("/")[0]))].join("|");
  const files = readdirSync(join(checkout, "host"), { recursive: true }).filter((name) =>
    name.endsWith(".ts"),
  );
  const ids = files.flatMap(
    (name) => read(join("host", name)).match(new RegExp(`(?<=")(${families})/[a-z-]*[a-z](?=")`, "g")) ?? [],
  );
  assert.ok(ids.includes("load/failed"));
  assert.equal(
    ids.filter((id) => !Object.hasOwn(RULES, id)),
    [],
  );
});

test("the audit steps of the documented workflow run, and the last is the gate", async () => {
  const { jobs } = parse(/```yaml\n(name: [^`]*)```/.exec(read("docs/audit.md"))[1]);
  const commands = jobs.audit.steps.flatMap(
    ({ run = "" }) => run.match(/(?<=offshoot )audit[^|>\n]*/g) ?? [],
  );
  const project = auditProject(plugin("Demo", 'eval("1");'));
  const exits = [];
  for (const command of commands) exits.push((await project.cli(command.trim().split(" "))).code);
  assert.equal(exits, [1, 1, 1]);
  assert.is(
    JSON.parse(project.read(jobs.audit.steps.find((step) => step.with?.sarif_file).with.sarif_file)).version,
    "2.1.0",
  );
});

test.run();
