import { truncateSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { transform } from "esbuild";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { bundle } from "../../host/pipeline/bundle/bundle.ts";
import { withEsbuild } from "../../host/pipeline/bundle/esbuild/pool.ts";
import { parsePs } from "../../host/pipeline/bundle/esbuild/usage.ts";
import { Pacer } from "../../host/pipeline/bundle/pacer.ts";
import { scanInTurns } from "../../host/pipeline/bundle/scan.ts";
import { BUNDLE_LIMITS } from "../../sandbox/wire/limits.ts";
import { failure } from "../support/project.js";
import { assertRefused, build, exported, packageFiles, project, summary } from "./support.js";

const repeat = (count, make) => Array.from({ length: count }, (_, index) => make(index));
const tenFiles = {
  own: Object.fromEntries(repeat(10, (index) => [`${index}.js`, `globalThis.x = "${"x".repeat(1000)}";`])),
  main: repeat(10, (index) => `import "./${index}.js";`).join("\n"),
};
// esbuild parses each level once as an arrow function's return type and once as a conditional.
const BACKTRACKING = `x = ${"a ? (b) : c => ".repeat(60)}0`;

test("refuses a huge file without reading it", async () => {
  const request = project({ main: 'import "./big.txt";', own: { "big.txt": "" } });
  truncateSync(join(request.folder, "big.txt"), 2 ** 33);
  assert.equal(summary(await bundle(request)), ["plugins/P/main.ts:1:8 limit/source-size"]);
});

for (const [limit, value, rule] of [
  ["sourceBytes", 5000, "limit/source-size"],
  ["files", 5, "limit/file-count"],
  ["imports", 5, "limit/file-count"],
  ["outputBytes", 10_000, "limit/output-size"],
]) {
  test(`reports the limit on ${limit} once`, () =>
    assertRefused({ ...tenFiles, limits: { [limit]: value } }, rule));
}

test("refuses deep brackets in code and JSON, but not in strings or comments", async () => {
  const nested = (depth) => "[".repeat(depth) + "]".repeat(depth);
  const result = await build({
    main: `import "./a.json";\nx = ${nested(1e6)}`,
    own: { "a.json": nested(1e6) },
  });
  assert.equal(summary(result), [`plugins/P/main.ts:2:${BUNDLE_LIMITS.syntaxDepth + 5} limit/syntax-depth`]);
  await assertRefused({ main: 'import "./a.json";', own: { "a.json": nested(1e6) } }, "limit/syntax-depth");
  const main = `/* ${nested(1e4)} */ export default ["${nested(1e4)}", ${nested(BUNDLE_LIMITS.syntaxDepth - 1)}].length;`;
  assert.is(await exported({ main }), 2);
});

test("stops a build that never ends, while others, and the application's esbuild, carry on", async () => {
  const hung = repeat(4, () =>
    assertRefused({ main: BACKTRACKING, limits: { milliseconds: 300 } }, "limit/bundle-time"),
  );
  const healthy = repeat(4, (index) => exported({ main: `export default ${index};` }));
  assert.is((await transform("1+1")).code, "1 + 1;\n");
  await Promise.all(hung);
  assert.equal(await Promise.all(healthy), [0, 1, 2, 3]);
  assert.is((await transform("2+2")).code, "2 + 2;\n");
  assert.is(await exported({ main: "export default 5;" }), 5);
});

test("waiting is not charged to a build, up to the wall limit", async () => {
  if (process.platform === "win32") return;
  const waiting = async (esbuild) => {
    await esbuild.transform("1");
    await sleep(500);
    return "done";
  };
  assert.is(await withEsbuild({ ...BUNDLE_LIMITS, milliseconds: 250 }, waiting), "done");
  const stalled = await failure(() => withEsbuild({ ...BUNDLE_LIMITS, wallMilliseconds: 100 }, waiting));
  assert.is(stalled.rule, "limit/bundle-time");
});

test("reads the times that ps prints", () => {
  assert.equal(parsePs(" 2048   1:02.50\n"), { residentBytes: 2 ** 21, cpuMilliseconds: 62_500 });
  assert.is(parsePs("1 01:00:01").cpuMilliseconds, 3_601_000);
});

test("stops a build whose constants double", async () => {
  const members = repeat(27, (index) => `M${index + 1} = M${index} + M${index}`);
  const main = `enum E { M0 = "xx", ${members} } export default E.M0;`;
  await assertRefused({ main, limits: { memoryBytes: 100 * 2 ** 20 } }, "limit/bundle-memory");
});

test("a process that dies is reported, and replaced", async () => {
  const dying = async (esbuild) => {
    await esbuild.transform("");
    const pending = esbuild.transform(BACKTRACKING, { loader: "ts" });
    await esbuild.stop();
    await pending;
  };
  assert.is((await failure(() => withEsbuild(BUNDLE_LIMITS, dying))).rule, "bundle/crash");
  assert.is(await exported({ main: "export default 1;" }), 1);
});

test("a flood of faults gives a report of bounded size", async () => {
  const { findings } = await build({ main: repeat(2000, (index) => `import "./${index}";`).join("") });
  assert.is(findings.length, 200);
});

test("package.json files are limited one by one, and together however many links share one", async () => {
  const padded = (length) => JSON.stringify({ padding: "x".repeat(length) });
  const own = { "package.json": padded(BUNDLE_LIMITS.manifestBytes) };
  await assertRefused({ main: "", own }, "limit/source-size");
  const names = repeat(20, (index) => `d${index}`);
  const dependencies = Object.fromEntries(names.map((name) => [name, "*"]));
  const swarm = {
    main: 'import "lib";',
    libraries: ["lib"],
    own: {
      ...packageFiles("node_modules/lib", { dependencies }, { "index.js": 'require("d9");' }),
      "big/package.json": padded(1e6),
      "big/index.js": "",
    },
    links: Object.fromEntries(names.map((name) => [`plugins/P/node_modules/${name}`, "../big"])),
  };
  await assertRefused(swarm, "limit/source-size");
});

test("the application's other work runs while a large file is scanned", async () => {
  let turns = 0;
  const timer = setInterval(() => turns++, 1);
  const pacer = new Pacer();
  const { globs } = await scanInTurns(`${"a;".repeat(500_000)} import("./" + a)`, false, pacer);
  clearInterval(timer);
  assert.is(globs.length, 1);
  assert.ok(turns > 0);
});

test.run();
