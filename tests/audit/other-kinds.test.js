import { test } from "uvu";
import * as assert from "uvu/assert";
import { auditProject, rules, SETTINGS } from "./support.js";

const ENTRY_POINTS = { entryPoints: { "app.tools": { text: "./tool.js#Tool" } } };

function entryPackage(folder, code, manifest = {}) {
  const name = folder.replace(/^\w+\//, "");
  return {
    [`${folder}/package.json`]: JSON.stringify({
      name,
      version: "2.0.0",
      offshoot: ENTRY_POINTS,
      ...manifest,
    }),
    [`${folder}/tool.js`]: `${code}\nexport class Tool {}`,
  };
}

function dependingOn(...names) {
  const dependencies = Object.fromEntries(names.map((name) => [name, "*"]));
  return { "package.json": JSON.stringify({ type: "module", dependencies }) };
}

test("covers the entry points of the project's dependencies, with their powers and install scripts", async () => {
  const manifest = {
    offshoot: { ...ENTRY_POINTS, permissions: { env: ["KEY"] } },
    scripts: { postinstall: "echo hello" },
  };
  const project = auditProject(
    dependingOn("@acme/text"),
    entryPackage("node_modules/@acme/text", "eval(process.env.KEY);", manifest),
    {
      "offshoot.yml": `${SETTINGS}grants: { "@acme/text": { env: [KEY] } }`,
    },
  );
  for (const targets of [[], ["@acme/text"], ["text"], ["node_modules/@acme/text"]]) {
    const report = await project.audit({ targets });
    const [{ name, kind, version, powers }] = report.plugins;
    assert.equal(
      [name, kind, version, powers.granted],
      ["@acme/text", "entry-point", "2.0.0", { env: ["KEY"] }],
    );
    assert.equal(rules(report), ["error package/install-script", "error code/eval"]);
  }
});

test("a malformed package and a clash of names are findings, and the rest is still audited", async () => {
  const report = await auditProject(
    dependingOn("one", "two", "bad"),
    entryPackage("node_modules/one", ""),
    entryPackage("node_modules/two", ""),
    entryPackage("node_modules/bad", "", { offshoot: { entryPoints: 1 } }),
  ).audit();
  assert.equal(
    report.findings.map(({ plugin, rule }) => `${plugin} ${rule}`),
    ["bad definition/invalid", "one package/name-clash", "two package/name-clash"],
  );
});

test("a path may be a package that the project does not depend on yet", async () => {
  const report = await auditProject(entryPackage("downloads/text", 'eval("1");')).audit({
    targets: ["downloads/text"],
  });
  assert.equal([report.plugins[0].kind, rules(report)], ["entry-point", ["error code/eval"]]);
});

test("the project's own entry points are audited without the rest of the project", async () => {
  const report = await auditProject({
    "package.json": JSON.stringify({
      name: "app",
      type: "module",
      offshoot: ENTRY_POINTS,
      scripts: { postinstall: "tsc" },
    }),
    "tool.js": "export class Tool {}",
    "server.js": 'eval("1");',
  }).audit();
  assert.equal([report.plugins.map(({ name }) => name), rules(report)], [["app"], []]);
});

test("covers the folder of a listed modular class, with what its plugins request and import", async () => {
  const report = await auditProject({
    "offshoot.yml": "modules: [shell.js]",
    "shell.js":
      'import { Modular } from "offshoot";\nexport class Shell extends Modular { static pluginDirectory = "commands"; }',
    "commands/weather.ts": `import { Shell } from "../shell.js";
      export const permissions = { net: ["api.example.com"] };
      export function react(this: Shell) { return this instanceof Shell && fetch("https://other.example.com/"); }`,
  }).audit();
  assert.equal(
    report.plugins.map(({ name, kind }) => `${kind} ${name}`),
    ["modular weather"],
  );
  assert.equal(rules(report), ["error powers/unrequested", "warning powers/unused"]);
});

test.run();
