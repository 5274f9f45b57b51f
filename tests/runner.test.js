import { join } from "node:path";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { makeProject, run } from "./support/project.js";

async function runTests(bodies, retry = "") {
  const entries = bodies.map((body, index) => [
    `t/${index}.test.js`,
    `import { test } from "uvu";\n${body}\ntest.run();`,
  ]);
  const project = makeProject(Object.fromEntries(entries), { packages: ["uvu"] });
  const env = { OFFSHOOT_TEST_FOLDER: project.path("t"), OFFSHOOT_TEST_RETRY: retry };
  const { code, stdout } = await run(process.execPath, [join(import.meta.dirname, "run.js")], { env });
  return [code, stdout.trim().split("\n").at(-1)];
}

test("the test runner adds up its files", async () => {
  assert.equal(await runTests([`test("a", () => {});`, `test("b", () => {});`]), [0, "2 passed, 0 failed"]);
});

test("a failing test, an early exit and a promise that never settles each fail the run", async () => {
  const bodies = [
    `test("a", () => {}); test("b", () => { throw new Error("no"); });`,
    `test("c", () => process.exit(0));`,
    `test("d", () => new Promise(() => {}));`,
  ];
  assert.equal(await runTests(bodies), [1, "1 passed, 3 failed"]);
});

test("with a retry, a file that fails twice still fails the run", async () => {
  const once = `import fs from "node:fs"; const mark = new URL("mark", import.meta.url);
    test("a", () => { if (!fs.existsSync(mark)) throw fs.writeFileSync(mark, "") ?? new Error("no"); });`;
  const always = `test("b", () => { throw new Error("no"); });`;
  assert.equal(await runTests([once, always], "1"), [1, "1 passed, 1 failed"]);
});

test.run();
