// Runs each test file in a process of its own and adds up uvu's summaries.
// Usage: node tests/run.js [--quick | PART OF A PATH...]
import { spawn } from "node:child_process";
import { mkdtempSync, readdirSync, rmSync } from "node:fs";
import { availableParallelism, tmpdir } from "node:os";
import { join, relative, sep } from "node:path";

const FILE_TIME_LIMIT_MS = 600_000;
const folder = process.env.OFFSHOOT_TEST_FOLDER ?? import.meta.dirname;
/** What is worth running after each edit. */
const QUICK = [
  ...[
    ...["boundary/codec", "boundary/errors", "boundary/references", "boundary/values"],
    "proxies/markers",
    "proxies/async",
    "review/",
    "project/",
    "bundle/confinement",
    "bundle/sandbox",
  ],
  ...["grants/files", "grants/net", "grants/permissions", "grants/storage.", "audit/rules", "stored-formats"],
  ...["containment/hostile-guest", "applications/docs", "applications/exports"],
];
/** These have the longest files, which go first so that none is left running alone at the end. */
const SLOW = /(containment|server|lifecycle)\//;
const filters = process.argv.slice(2).flatMap((filter) => (filter === "--quick" ? QUICK : filter));
const queue = readdirSync(folder, { recursive: true })
  .filter((name) => name.endsWith(".test.js") && !name.includes("node_modules"))
  .map((name) => join(folder, name))
  .filter(
    (file) => filters.length === 0 || filters.some((filter) => file.replaceAll(sep, "/").includes(filter)),
  )
  .sort()
  .sort((a, b) => SLOW.test(relative(folder, b)) - SLOW.test(relative(folder, a)));
// Thousands of processes load the same code.
const compileCache = mkdtempSync(join(tmpdir(), "offshoot-compiled-"));
process.on("exit", () => rmSync(compileCache, { recursive: true, force: true }));
/** With OFFSHOOT_TEST_RETRY, the first few files that fail get one more run, alone: tests of deadlines suffer from a crowd. */
let retriesLeft = process.env.OFFSHOOT_TEST_RETRY ? 3 : 0;
const retried = [];
const totals = { passed: 0, failed: 0, skipped: 0 };

function run(file) {
  const env = { ...process.env, NODE_COMPILE_CACHE: compileCache, NO_COLOR: "1", FORCE_COLOR: undefined };
  const options = {
    env,
    stdio: ["ignore", "pipe", "pipe"],
    timeout: FILE_TIME_LIMIT_MS,
    killSignal: "SIGKILL",
  };
  const child = spawn(process.execPath, ["--expose-gc", file], options);
  let output = "";
  for (const stream of [child.stdout, child.stderr])
    stream.setEncoding("utf8").on("data", (text) => (output += text));
  return new Promise((resolve) =>
    child.on("close", (code, signal) => resolve({ output, exit: signal ?? code })),
  );
}

async function work() {
  for (let file = queue.shift(); file; file = queue.shift()) {
    const started = performance.now();
    const { output, exit } = await run(file);
    const summary = /^ {2}Total: +(\d+)\n {2}Passed: +(\d+)\n {2}Skipped: +(\d+)$/m.exec(output);
    const [total, passed, skipped] = summary ? summary.slice(1).map(Number) : [0, 0, 0];
    // A file that ends before uvu's summary, runs nothing or exits badly is a failure, whatever it printed.
    const failed = Math.max(total - passed, total === 0 || exit !== 0 ? 1 : 0);
    if (failed && retriesLeft-- > 0) retried.push(file);
    else {
      totals.passed += passed;
      totals.failed += failed;
      totals.skipped += skipped;
    }
    const seconds = ((performance.now() - started) / 1000).toFixed(1);
    console.log(
      `${failed ? "FAIL" : "ok  "} ${relative(process.cwd(), file)} (${passed}/${total}, ${seconds} s)`,
    );
    if (failed)
      console.log(`${output}\n${summary ? "" : "The file ended before its tests did. "}Exit: ${exit}\n`);
  }
}

// One more than the cores, since tests of deadlines spend much of their time waiting.
await Promise.all(Array.from({ length: Math.min(4, availableParallelism() + 1) }, work));
retriesLeft = 0;
if (retried.length > 0)
  console.log(`Running again, alone: ${retried.map((file) => relative(folder, file)).join(", ")}`);
queue.push(...retried);
await work();
console.log(
  `${totals.passed} passed, ${totals.failed} failed${totals.skipped ? `, ${totals.skipped} skipped` : ""}`,
);
process.exitCode = totals.failed > 0 || totals.passed === 0 ? 1 : 0;
