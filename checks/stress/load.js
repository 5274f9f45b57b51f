// Drives examples/server over loopback: 200 clients, each request with its own identity, callback and stream, beside
// a plugin that loops, one that leaks, and reloads. For a spell, requests come at 130% of what it managed before.
// Usage: npm run load -- [SECONDS]. Under a minute, it checks the answers and not the figures.
// The clients are its own because overload needs arrivals that do not wait for answers, which load tools' clients do.
import { deepStrictEqual, equal, ok } from "node:assert";
import { fork } from "node:child_process";
import { once } from "node:events";
import { cpSync } from "node:fs";
import { Agent, request } from "node:http";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { setTimeout as sleep } from "node:timers/promises";
import { checkout, makeProject } from "../../tests/support/project.js";

const SECONDS = Number(process.argv[2] ?? 300);
const CLIENTS = 200;
const RETRY_AFTER_MS = 1000;
const OVERLOAD = 1.3;
const RELOAD_EVERY_MS = Math.min(10_000, SECONDS * 200);
/** Each phase's share of the run. The warm-up has an overload too, so that the code for that is warm. */
const PHASES = { "warm-up": 0.15, "warm-up overload": 0.15, before: 0.25, overload: 0.2, after: 0.25 };

const project = makeProject();
cpSync(join(checkout, "examples/server"), project.root, {
  recursive: true,
  filter: (path) => !path.endsWith("node_modules"),
});
const installed = await project.cli(["install", "CsvPlugin", "LoopPlugin", "HogPlugin", "ReceiptPlugin"]);
equal(installed.code, 0, installed.stderr);

const server = fork(project.path("src/server.js"), {
  execArgv: ["--expose-gc", "--import", join(import.meta.dirname, "load-probe.js")],
  env: { ...process.env, PORT: "0", ADDRESS: "127.0.0.1" },
  silent: true,
});
process.on("exit", () => server.kill("SIGKILL"));
const serverLog = text(server.stderr);
const [url] = /http:\S+/.exec(await once(server.stdout, "data"));
const agent = new Agent({ keepAlive: true, maxFreeSockets: 4096, timeout: 4000 });

async function probe(message) {
  server.send(message);
  return (await once(server, "message"))[0];
}

function post(path, rows, headers) {
  return new Promise((resolve, reject) => {
    const answered = (response) =>
      text(response).then((body) => resolve({ status: response.statusCode, body }), reject);
    request(url + path, { method: "POST", agent, headers }, answered)
      .on("error", reject)
      .end(JSON.stringify(rows));
  });
}

const wrong = [];
let counts;
let requests = 0;

async function askForReceipt() {
  const user = `user-${++requests}`;
  const { status, body } = await post("/report/Receipt", [user], { "x-user": user }).catch(({ code }) => ({
    body: code,
  }));
  if (status === 503 && body.includes("ERR_PLUGIN_LIMIT")) {
    counts.shed++;
    return sleep(RETRY_AFTER_MS);
  }
  const { lines, progress } = status === 200 ? JSON.parse(body) : {};
  const seen = JSON.stringify([
    lines?.[0].replace("For you", `For ${user}`),
    lines?.length,
    progress?.map((step) => step.user),
  ]);
  return seen === JSON.stringify([`For ${user}`, 2, [user, user]])
    ? counts.answered++
    : wrong.push(`${user}: ${status} ${body}`);
}

async function steady(until) {
  const client = async () => {
    while (performance.now() < until) await askForReceipt();
  };
  await Promise.all(Array.from({ length: CLIENTS }, client));
}

async function overload(until, perSecond) {
  const [started, open] = [performance.now(), new Set()];
  for (let sent = 0; performance.now() < until; await sleep(2)) {
    for (; sent < ((performance.now() - started) / 1000) * perSecond; sent++) {
      const asking = askForReceipt().then(() => open.delete(asking));
      open.add(asking);
    }
  }
  await Promise.all(open);
}

let running = true;
const trouble = { reloads: 0, Loop: 0, Hog: 0 };
async function repeat(everyMs, action) {
  for (; running; await sleep(everyMs)) await action();
}
const STOPS = { Loop: "ERR_PLUGIN_TIMEOUT", Hog: "ERR_PLUGIN_MEMORY" };
const troubles = Object.entries(STOPS).map(([name, code]) =>
  repeat(500, async () => {
    if ((await post(`/export/${name}`, [])).body.includes(code)) trouble[name]++;
  }),
);
troubles.push(repeat(RELOAD_EVERY_MS, () => running && server.kill("SIGHUP") && trouble.reloads++));

const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];
const results = {};
for (const [phase, share] of Object.entries(PHASES)) {
  counts = { answered: 0, shed: 0 };
  await probe("reset");
  const started = performance.now();
  const until = started + SECONDS * share * 1000;
  const driving = phase.endsWith("overload")
    ? overload(until, Object.values(results).at(-1).perSecond * OVERLOAD)
    : steady(until);
  const memory = [];
  for (; performance.now() < until; await sleep(250)) memory.push((await probe("read")).rssMb);
  await driving;
  const perSecond = counts.answered / ((performance.now() - started) / 1000);
  const { delayP99Ms, delayMaxMs } = await probe("read");
  const figures = {
    ...counts,
    perSecond,
    heldMb: (await probe("collect")).heldMb,
    rssMb: median(memory),
    peakRssMb: Math.max(...memory),
    delayP99Ms,
    delayMaxMs,
  };
  results[phase] = Object.fromEntries(
    Object.entries(figures).map(([name, value]) => [name, Number(value.toFixed(1))]),
  );
}
running = false;
await Promise.all(troubles);
agent.destroy();
server.kill("SIGTERM");
const [exitCode] = await once(server, "exit");

console.table(results);
console.log(
  `${requests} requests, ${trouble.reloads} reloads, ${trouble.Loop} loops and ${trouble.Hog} leaks stopped`,
);
equal(wrong.length, 0, `${wrong.length} wrong answers, such as:\n${wrong.slice(0, 10).join("\n")}`);
const unexpected = (await serverLog)
  .split("\n")
  .filter((line) => line && !/^(Loop|Hog)Plugin was stopped/.test(line));
deepStrictEqual([exitCode, unexpected], [0, []]);
ok(trouble.Loop > 0 && trouble.Hog > 0 && results.after.answered > 0, "A part of the load never ran.");
console.log("Every request got its own answer, or was shed.");
if (SECONDS >= 60) {
  const { before, overload: over, after } = results;
  ok(over.perSecond >= before.perSecond * 0.8, "Throughput fell in overload.");
  // Resident memory follows V8's own choice of heap size, which is several times what is in use.
  ok(after.heldMb <= before.heldMb * 1.1, "The host's memory is not level.");
  for (const { delayP99Ms } of [before, over, after])
    ok(delayP99Ms < 50, "The host's event loop was held up.");
  console.log("Throughput, memory and event-loop delay are within their bounds.");
}
