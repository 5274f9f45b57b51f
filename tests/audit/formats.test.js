import { createRequire } from "node:module";
import Ajv from "ajv-draft-04";
import addFormats from "ajv-formats";
import { formatAudit } from "offshoot";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { addLineHashes } from "../../host/tools/audit/line-hashes.ts";
import { auditProject, library, plugin, SETTINGS } from "./support.js";

// The SARIF 2.1.0 schema of OASIS, as Microsoft publishes it under the MIT licence.
const schema = createRequire(import.meta.url)("@microsoft/jest-sarif/lib/schemas/sarif-2.1.0-rtm.5.json");
const validateSarif = addFormats(new Ajv({ strict: false, unicodeRegExp: false })).compile(schema);

const HOSTILE =
  "::error::a ##[group]b \u001b[2J \u202e <img src=x> [c](https://example.invalid) @team `d` | {0}";
const project = auditProject(
  plugin("Demo", `import "kit";\neval(/* ${HOSTILE} */ "");`, { libraries: ["kit"] }),
  library("kit", 'new Function("");', { license: `MIT\n${HOSTILE}`, scripts: { install: `a\n${HOSTILE}` } }),
  { "plugins/::warning::a #1\n::error::b %/notes.txt": "" },
);
const report = await project.audit();

/** The report with its first finding repeated. */
function flooded(count) {
  return {
    ...report,
    findings: Array.from({ length: count }, (_, line) => ({ ...report.findings[0], line: line + 1 })),
  };
}

test("no format lets a plugin's text drive a terminal or a CI runner", async () => {
  for (const format of ["text", "json", "sarif", "markdown"]) {
    for (const details of [false, true]) {
      const text = await formatAudit(report, format, { details });
      assert.match(text, "group", format);
      assert.not.match(text, /::|##\[|\p{Bidi_Control}|(?!\n)\p{Cc}/u, format);
    }
  }
});

test("JSON parses back to the report", async () => {
  assert.equal(JSON.parse(await formatAudit(report, "json")), report);
});

test("text shows each finding's place and rule, and the plugin's own first", async () => {
  const text = await formatAudit(report, "text", { details: true });
  assert.match(
    text,
    /error +plugins\/Demo\/files\/main\.ts:2:1 .*\(code\/eval\)\n(.*\n)+ {2}Libraries kit@1\.0\.0, MIT.*\n {2}warning /,
  );
  assert.match(text, /Audit failed: \d errors, 2 warnings, 0 notes in 2 plugins\.\n$/);
});

test("Markdown holds no markup, link or mention of the plugin's, and its tables keep their shape", async () => {
  const markdown = await formatAudit(report, "markdown", { details: true });
  assert.not.match(markdown, /<img|\]\(|`d`/);
  assert.not.match(markdown.replace(/<code>.*?<\/code>|`[^`]*`/g, ""), /@|&#64;|https/);
  assert.match(markdown, "`plugins/Demo/files/main.ts:2:1`");
  for (const table of markdown.match(/(^\|.*\n)+/gm)) {
    assert.is(
      new Set(
        table
          .trim()
          .split("\n")
          .map((row) => row.split("|").length),
      ).size,
      1,
    );
  }
});

test("Markdown fits in a comment, and says what it left out", async () => {
  const markdown = await formatAudit(flooded(3000), "markdown");
  assert.ok(markdown.length < 65_536);
  assert.match(markdown, /\d+ more rows left out/);
});

test("SARIF is valid, with rules, relative locations and fingerprints", async () => {
  const sarif = JSON.parse(await formatAudit(report, "sarif"));
  assert.ok(validateSarif(sarif), JSON.stringify(validateSarif.errors));
  assert.not.ok(validateSarif({ ...sarif, runs: [{ ...sarif.runs[0], results: [{ level: "fatal" }] }] }));
  const [{ tool, results }] = sarif.runs;
  for (const { ruleId, ruleIndex, message, partialFingerprints } of results) {
    assert.is(tool.driver.rules[ruleIndex].id, ruleId);
    assert.not.match(message.text, /(?<!\\)\[|(?<!\{)\{0/);
    assert.ok(partialFingerprints.primaryLocationLineHash);
  }
  const files = results.map(({ locations }) =>
    decodeURIComponent(locations[0].physicalLocation.artifactLocation.uri),
  );
  assert.equal(
    files,
    report.findings.map(({ file }) => file),
  );
});

async function resultsOf(audited) {
  return JSON.parse(await formatAudit(audited, "sarif")).runs[0].results;
}

test("SARIF has baselineState on every result with a baseline, and otherwise on none", async () => {
  const suppress = "audit: { suppress: [{ rule: binary/wasm, reason: Matches nothing. }] }";
  const changing = auditProject(plugin("Old", 'eval("1");'), { "offshoot.yml": SETTINGS + suppress });
  assert.is((await changing.cli(["install", "Old"])).code, 0);
  await changing.audit({ baseline: "baseline.json", updateBaseline: true });
  changing.write({ ...plugin("Old", 'eval("1");\neval("2");'), ...plugin("Other", 'eval("3");') });
  const plain = await resultsOf(await changing.audit());
  assert.equal(new Set(plain.map(({ baselineState }) => baselineState)), new Set([undefined]));
  assert.equal(new Set(plain.map(({ properties }) => properties.new)), new Set([true, undefined]));
  const compared = await resultsOf(await changing.audit({ baseline: "baseline.json" }));
  assert.ok(compared.some(({ ruleId }) => ruleId === "audit/unused-suppression"));
  assert.equal(new Set(compared.map(({ baselineState }) => baselineState)), new Set(["new"]));
});

// The texts and their hashes come from the tests of GitHub's upload action (MIT licence).
test("SARIF's line hashes are those that GitHub's upload action computes", async () => {
  const greeting = ["e9496ae3ebfced30:1", "ce8ba1a563dcdaca:1", "c129715d7a2bc9a3:1"];
  const cases = [
    ["", [1], ["c129715d7a2bc9a3:1"]],
    [" a\nb\n  \t\tc\n d", [1, 2, 4], ["271789c17abda88f:1", "54703d4cd895b18:1", "a23a3dc5e078b07b:1"]],
    [" hello; \t\nworld!!!\r\n\n\r  \t\tGreetings\r End\r\n", [1, 3, 7], greeting],
    ["Lorem ipsum dolor sit amet.\n".repeat(10), [6, 7], ["a7f2ff13bc495cf2:6", "a7f2ff1481e87703:1"]],
  ];
  for (const [text, lines, expected] of cases) {
    project.write({ "hashed.txt": text });
    const findings = lines.map((line) => ({ file: "hashed.txt", line }));
    addLineHashes(project.root, findings);
    assert.equal(
      findings.map(({ lineHash }) => lineHash),
      expected,
    );
  }
  const given = (await resultsOf(report)).map((result) => result.partialFingerprints.primaryLocationLineHash);
  const computed = report.findings.map(({ file, line }) => ({ file, line }));
  addLineHashes(project.root, computed);
  assert.ok(computed.filter(({ lineHash }) => lineHash).length >= 3);
  assert.equal(
    given,
    computed.map(({ lineHash }, index) => lineHash ?? `${report.findings[index].fingerprint}:1`),
  );
});

test("SARIF stays within GitHub's limit on results, and says so", async () => {
  const [run] = JSON.parse(await formatAudit(flooded(6000), "sarif")).runs;
  assert.is(run.results.length, 5000);
  assert.match(run.invocations[0].toolExecutionNotifications[0].message.text, "of 6000");
});

test.run();
