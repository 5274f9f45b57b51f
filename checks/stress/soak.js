// A million mixed calls, 1,000 reloads and 200 forced failures, beside a healthy plugin that must answer every
// call. Usage: npm run soak -- [SCALE]. Linux only, since it reads the runners' memory from /proc.
import { deepStrictEqual, equal, ok } from "node:assert";
import { readFileSync } from "node:fs";
import { failure } from "../../tests/support/project.js";
import { closeHosts, openSandbox, runnersOf, tool } from "../../tests/support/sandbox.js";

const ROUNDS = Math.round(1000 * Number(process.argv[2] ?? 1));
const CALLS_PER_ROUND = 1000;
const named = (name, body) => tool(body).replace("class Main", `class ${name}`);

const { host, async, Healthy, Reloaded, Failing } = await openSandbox({
  plugins: {
    Healthy: named(
      "Healthy",
      `state = new Array(200).fill(0);
      echo(value) { return value; }
      async later(value) { return value; }
      call(callback) { return callback(); }
      closure(n) { return () => n; }
      fail() { throw new RangeError("expected"); }
      async *stream() { yield 1; }`,
    ),
    Reloaded: named("Reloaded", "ping() { return 1; }"),
    Failing: named(
      "Failing",
      `ping() { return 1; }
      loop() { for (;;); }
      grow() { for (const all = []; ; ) all.push(new Array(1e5).fill(0.5)); }
      hog() { return "x".repeat(4e8).split(""); }
      flood() { for (;;) setTimeout(() => {}, 1e6); }
      killed(kill) { kill(); for (;;); }`,
    ),
  },
  settings: { grants: { Failing: { sandbox: { timeout_ms: 300, memory_mb: 32 } } } },
});

const healthy = new Healthy();
const { pid } = host.stats().Healthy;
const row = { id: 1, name: "row", at: new Date(0), bytes: Buffer.from("abc") };

/** Ten calls of different kinds. */
async function mixedCalls(n) {
  equal(healthy.echo(n), n);
  deepStrictEqual(healthy.echo(row), row);
  equal(await healthy.later(n), n);
  equal(
    healthy.call(() => n),
    n,
  );
  equal(healthy.closure(n)(), n);
  equal(new Healthy().echo(n), n);
  if (n % 2) ok((await failure(() => healthy.fail())) instanceof RangeError && healthy.echo(true));
  else equal((await healthy.stream().next()).value, 1);
}

async function forceFailure(n) {
  const method = ["loop", "grow", "hog", "flood", "killed"][n % 5];
  const failing = new async.Failing();
  await failing.ping();
  const error = await failure(() => failing[method](() => process.kill(host.stats().Failing.pid, "SIGKILL")));
  ok(/^ERR_PLUGIN_(TIMEOUT|MEMORY|LIMIT|CRASHED)$/.test(error.code), error);
  equal(new Failing().ping(), 1);
}

function sample() {
  globalThis.gc();
  const runnerKb = Number(/VmRSS:\s+(\d+)/.exec(readFileSync(`/proc/${pid}/status`, "utf8"))[1]);
  const { heapUsed, rss } = process.memoryUsage();
  return {
    hostHeapMb: Math.round(heapUsed / 1e6),
    hostMb: Math.round(rss / 1e6),
    runnerMb: Math.round(runnerKb / 1e3),
  };
}

const samples = [];
const started = Date.now();
for (let round = 0; round < ROUNDS; round++) {
  const trouble = Promise.all([
    host.reload("Reloaded").then(() => equal(new Reloaded().ping(), 1)),
    round % 5 === 0 && forceFailure(round / 5),
  ]);
  for (let n = 0; n < CALLS_PER_ROUND / 10; n++) await mixedCalls(n);
  await trouble;
  if ((round + 1) % Math.ceil(ROUNDS / 10) === 0) samples.push({ round: round + 1, ...sample() });
}

const stats = host.stats();
await closeHosts();
console.table(samples);
console.log(
  `${ROUNDS * CALLS_PER_ROUND} calls, ${ROUNDS} reloads and ${stats.Failing.restarts} failures in ${Math.round((Date.now() - started) / 1000)} s`,
);
deepStrictEqual([stats.Healthy.restarts, stats.Healthy.pid], [0, pid], "The healthy plugin was restarted.");
deepStrictEqual(runnersOf(), [], "A runner is left over.");
// The first half is warm-up: heaps grow to their working size.
const peak = (part, key) => Math.max(...part.map((one) => one[key]));
for (const key of ["hostHeapMb", "hostMb", "runnerMb"]) {
  ok(peak(samples.slice(5), key) <= peak(samples.slice(0, 5), key) * 1.15 + 5, `${key} keeps growing.`);
}
console.log("Memory is level, the healthy plugin answered every call, and no process is left.");
