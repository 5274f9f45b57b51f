import { formatAudit } from "offshoot";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { BATCHES, readSamples } from "./samples.js";
import { auditProject, library, plugin, SETTINGS } from "./support.js";

const HIDING =
  /^(code\/(obfuscated|decoded-execution|disguised-text)|unicode\/bidirectional|binary\/native)$/;
const NOISY = `${"new Function('a'); process.env.PROXY; Array.prototype.last = 1;\n".repeat(9)}exports.get = (url) => fetch(url);`;
const PERMISSIONS = { net: ["api.example.com"], storage: true };

function connector(fields = {}) {
  const quiet = Array.from({ length: 30 }, (_, index) => `quiet${index}`);
  const libraries = ["client", ...quiet];
  const imports = libraries.map((name) => `import "${name}";`).join("\n");
  const code = `${imports}\nimport { storage } from "offshoot/sdk";\nstorage.get("a");`;
  return auditProject(
    plugin("Crm", code, { libraries, permissions: PERMISSIONS, ...fields }),
    library("client", NOISY),
    ...quiet.map((name) => library(name, "exports.a = 1;", { license: "MIT" })),
    { "offshoot.yml": `${SETTINGS}grants: { Crm: { storage: true } }` },
  );
}

test("a connector's report is a verdict and one line for each noisy library, with the rest on request", async () => {
  const project = connector();
  const { code, stdout } = await project.cli(["audit"]);
  assert.is(code, 0);
  assert.equal(stdout.split("\n").slice(1), [
    "  Verdict   nothing found that needs a person (routine warnings in 1 library)",
    "  Reach     keep data of its own between runs",
    "            connect to api.example.com (not granted)",
    "  New       everything: no install or baseline to compare with",
    "  Libraries 31 bundled, 1.0 kB (MIT, no licence)",
    "    warning client: Function() (9), changed built-ins (9), denied powers",
    "",
    "Add --details for every library and finding.",
    "Audit passed: 0 errors, 18 warnings, 1 note in 1 plugin.",
    "",
  ]);
  const detailed = (await project.cli(["audit", "--details"])).stdout;
  assert.is(detailed.match(/, in client\)$/gm).length, 19);
  assert.match(detailed, "quiet29@1.0.0, MIT");
  assert.match(
    await formatAudit(await project.audit({ failOn: "warning" })),
    "needs a person: 18 library findings",
  );
});

test("what is new since a baseline needs a person, and what it accepts is only counted", async () => {
  const project = connector();
  await project.audit({ baseline: "baseline.json", updateBaseline: true });
  const text = async () => formatAudit(await project.audit({ baseline: "baseline.json" }));
  assert.match(
    await text(),
    /needs a person\n(.*\n)+ {2}New +no power, library or finding since the baseline\n.*\n\n/,
  );
  project.write(library("client", `${NOISY}\neval(exports.a);`, { version: "1.0.1" }));
  project.write({
    "plugins/Crm/plugin.ts": project.read("plugins/Crm/plugin.ts").replace("api.example", "api.other"),
  });
  const changed = await text();
  for (const part of [
    "needs a person: 1 new library, 1 new power, 1 library finding",
    "asks to connect to api.other.com",
    "bundles client@1.0.1",
    "client: eval; 1 new",
  ])
    assert.match(changed, part);
});

test("without the sandbox, a library's warnings are not routine", async () => {
  const project = auditProject(
    plugin("Demo", 'import "kit";', { libraries: ["kit"] }),
    library("kit", 'exports.run = () => require("child_process");'),
  );
  assert.is((await project.cli(["install", "Demo", "--no-sandbox"])).code, 0);
  const text = await formatAudit(await project.audit());
  assert.match(text, /Reach +everything/);
  assert.match(text, "(code/unavailable-module, in kit)");
});

test("the suspicious samples stay in sight inside libraries, with no advice to edit them or to grant more", async () => {
  const samples = BATCHES.flatMap((batch) => readSamples(`${batch}-suspicious`)).map((sample, index) => ({
    ...sample,
    name: `kit${index}`,
  }));
  const project = auditProject(
    ...samples.flatMap(({ name, file, code }) => [
      plugin(`P${name}`, `import "${name}";`, { libraries: [name] }),
      library(name, "", { main: file }),
      { [`plugins/node_modules/${name}/${file}`]: code },
    ]),
  );
  const report = await project.audit();
  const text = await formatAudit(report);
  const inLibraries = report.findings.filter((item) => item.library);
  const seen = new Set(inLibraries.map((item) => item.library));
  assert.ok(seen.size >= samples.length - 1);
  for (const name of seen) assert.match(text, new RegExp(`\\b${name}[:,)]`));
  const hiding = inLibraries.filter(({ rule }) => HIDING.test(rule));
  assert.ok(hiding.length >= 30);
  for (const { rule, library: name } of hiding) {
    assert.match(text, `(${rule}, in ${name}`);
    assert.match(text, new RegExp(`^P${name} .*\\n +Verdict +needs a person`, "m"));
  }
  const advice = /\. (Remove|Write|Use|Wrap|Ship|Retype|Pass|Name|Add|Read each) /;
  assert.equal(
    inLibraries.filter(({ rule, message }) => !/^import\//.test(rule) && advice.test(message)),
    [],
  );
});

test("Markdown leads with the powers of every plugin, and those that need a person come first", async () => {
  const report = await connector().audit();
  const names = Array.from({ length: 150 }, (_, index) => `Crm${index}`);
  const markdown = await formatAudit(
    {
      ...report,
      plugins: names.map((name) => ({ ...report.plugins[0], name })),
      findings: [
        { ...report.findings[0], plugin: "Crm99", severity: "error" },
        ...names.flatMap((name) => report.findings.map((item) => ({ ...item, plugin: name }))),
      ],
    },
    "markdown",
    { details: true },
  );
  const [, , table] = markdown.split("\n\n");
  assert.is(table.match(/connect to api\.example\.com/g).length, 150);
  assert.match(table.split("\n")[2], "Crm99");
  assert.ok(Buffer.byteLength(markdown) < 65_536);
});

test("tells of each library as it turns to it", async () => {
  const scanned = new Set();
  await connector().audit({ onScan: ({ plugin: name, library: part }) => scanned.add(`${name} ${part}`) });
  assert.equal([scanned.size, scanned.has("Crm undefined"), scanned.has("Crm client")], [32, true, true]);
});

test.run();
