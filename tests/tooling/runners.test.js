import { cpSync, rmSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { checkout, makeProject } from "../support/project.js";
import { binOf, exits, formatPlugin } from "./support.js";

const suite = (runner) => `import assert from "node:assert/strict";
import { test } from "${runner}";
import { Host } from "offshoot";
import { loadPlugin } from "offshoot/testing";
import { Format } from "./src/format.ts";

for (const isolation of ["process", "inline"]) {
  test("loadPlugin, " + isolation, async () => {
    const fetch = () => Response.json({ ok: true });
    const plugin = await loadPlugin("CsvPlugin", { grants: true, fetch, config: { word: "hi" }, sandbox: { isolation } });
    const csv = new plugin.classes.Csv();
    assert.ok(csv instanceof Format);
    assert.equal(csv.render({ a: [1] }), 'hi {"a":[1]}');
    assert.deepEqual(await csv.get(), { ok: true });
    assert.equal(plugin.stats().pid === process.pid, isolation === "inline");
    await plugin.close();
  });
}

test("Host", async () => {
  const host = await Host.open({ pluggables: [Format] });
  const { Csv } = host.discover("Format");
  assert.equal(Object.getPrototypeOf(Csv), Format);
  assert.equal(new Csv().render(1), "default 1");
  await host.close();
});
`;

const project = makeProject(
  {
    "offshoot.yml": "modules: [src/format]\n",
    "src/format.ts": `import { Pluggable } from "offshoot";
export class Format extends Pluggable {
  static protocol = { expected: ["render"] };
  render(data: unknown): string { return ""; }
}`,
    ...formatPlugin(
      "Csv",
      `render(data) { return config.word + " " + JSON.stringify(data); }
  async get() { return (await fetch("https://api.example.test/")).json(); }`,
      { config: { word: "default" }, permissions: { net: ["api.example.test"] } },
    ),
    "by-node.js": suite("node:test"),
    "by-vitest.test.js": suite("vitest"),
  },
  { packages: ["vitest"] },
);
const vitest = (pool) =>
  exits(0, project.node([binOf("vitest"), "run", `--pool=${pool}`, "--testTimeout=120000"]));

test.before(() => exits(0, project.cli(["install", "CsvPlugin", "--grant"])));

test("under node:test", async () => {
  assert.match(
    (await exits(0, project.node(["--test", "--test-reporter=tap", "by-node.js"]))).stdout,
    "# pass 3",
  );
});

// vitest transforms a linked package itself, and leaves an installed one to Node.
test("under vitest, with Offshoot linked", async () =>
  assert.match((await vitest("forks")).stdout, "3 passed"));

test("under vitest's processes and threads, with Offshoot installed", async () => {
  const installed = project.path("node_modules/offshoot");
  rmSync(installed);
  for (const path of ["dist", "package.json"])
    cpSync(join(checkout, path), join(installed, path), { recursive: true });
  symlinkSync(join(checkout, "node_modules"), join(installed, "node_modules"));
  for (const pool of ["forks", "threads"]) assert.match((await vitest(pool)).stdout, "3 passed");
});

test.run();
