import { test } from "uvu";
import * as assert from "uvu/assert";
import { auditSamples, BATCHES, findingsIn, readSamples } from "./samples.js";
import { auditProject, plugin, rules } from "./support.js";

for (const batch of BATCHES) {
  test(`finds each suspicious sample of the ${batch} batch by its rule`, async () => {
    const samples = await auditSamples(readSamples(`${batch}-suspicious`));
    assert.ok(samples.length >= 40);
    assert.equal(
      samples.filter(({ rule, alarms }) => !alarms.includes(rule)),
      [],
    );
  });

  test(`raises no alarm on the innocent samples of the ${batch} batch`, async () => {
    const samples = await auditSamples(readSamples(`${batch}-innocent`));
    assert.ok(samples.length >= 40);
    assert.equal(
      samples.filter(({ alarms }) => alarms.length > 0),
      [],
    );
  });
}

test("no rule's fingerprint changes when lines move", async () => {
  const samples = readSamples("first-suspicious");
  const moved = samples.map(({ file, code }) => ({ file, code: `// A new comment.\n\n${code}\n\n` }));
  const prints = async (batch) =>
    (await findingsIn(batch)).map(({ rule, fingerprint }) => rule + fingerprint);
  assert.equal(await prints(moved), await prints(samples));
});

test("follows names and data across a plugin's files", async () => {
  const code = 'import { root, KEY, unpack } from "./parts.ts";\nroot[KEY](unpack("MQ=="));';
  const parts =
    'export const root: any = globalThis, KEY = ["ev", "al"].join("");\nexport const unpack = (text: string) => atob(text);';
  const { findings } = await auditProject(plugin("Demo", code), {
    "plugins/Demo/files/parts.ts": parts,
  }).audit();
  assert.equal(
    findings.map(({ rule, file, line, column }) => `${rule} ${file}:${line}:${column}`),
    ["code/eval plugins/Demo/files/main.ts:2:1", "code/decoded-execution plugins/Demo/files/main.ts:2:1"],
  );
});

test("a declaration hides a global only where JavaScript says that it does", async () => {
  const code = "export function f(all = Object.keys(process.env)) { var process; return all; }";
  assert.ok(rules(await auditProject(plugin("Demo", code)).audit()).includes("error code/environment-dump"));
});

test("reads a .ts file as TypeScript even where it is valid JavaScript too", async () => {
  const code = 'import { ChildProcess } from "node:child_process";\neval<any>("1");';
  for (const [source, found] of [
    [code, ["error code/eval"]],
    [code.split("\n")[0], []],
    [code.split("\n")[1], ["error code/eval"]],
  ]) {
    assert.equal(rules(await auditProject(plugin("Demo", source)).audit()), found);
  }
});

test("reports the plugin's own minified code", async () => {
  const code = Array.from({ length: 60 }, (_, n) => `export function f${n}(a){return a+${n}}`).join("");
  assert.equal(rules(await auditProject(plugin("Demo", code)).audit()), ["warning code/minified"]);
});

test("a flood of one finding is cut short, and still fails", async () => {
  const { findings, passed } = await auditProject(plugin("Demo", 'eval("1");\n'.repeat(500))).audit();
  assert.equal([findings.length, passed], [26, false]);
  assert.match(findings.at(-1).message, "more such findings");
});

test("code that uses up the evaluator is a finding, and hides no plain eval", async () => {
  const code = `const f = (a) => f(a + 1) + f(a + 2);\n${"f(1);\n".repeat(3000)}eval("1");`;
  assert.equal(rules(await auditProject(plugin("Demo", code)).audit()), [
    "error code/eval",
    "warning limit/analysis",
  ]);
});

test.run();
