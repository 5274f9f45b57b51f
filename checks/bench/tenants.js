// What many tenants of one build cost. Usage: node --expose-gc checks/bench/tenants.js [SECONDS [PART | TENANTS]...]
import assert from "node:assert/strict";
import { fork } from "node:child_process";
import { once } from "node:events";
import { setTimeout as sleep } from "node:timers/promises";
import { openSandbox, runnersOf, tool } from "../../tests/support/sandbox.js";
import { callOnce, openService, upload } from "../../tests/support/tenants.js";
import { cpuMs, memoryOfAll } from "./usage.js";

const [seconds = 60, ...words] = process.argv.slice(2);
const chosen = words.filter((word) => !Number(word));
const counts = words.some(Number) ? words.filter(Number).map(Number) : [1000, 10_000];
const CLIENTS = 16;
const BODY = `
  owner() { return config.owner; }
  static owner() { return config.owner; }
  loop() { for (;;); }
  flood() { for (;;) console.log("x"); }
  leak() { for (const all = []; ; ) all.push(new Array(1e5).fill(0.5)); }`;
const ABOVE = 'import { config } from "offshoot/sdk";';

const quantile = (values, share) => values.toSorted((a, b) => a - b)[Math.floor((values.length - 1) * share)];
const median = (values) => quantile(values, 0.5);
const ms = (value) => `${value.toPrecision(3)} ms`;
const mb = (bytes) => `${Math.round(bytes / 1e6)} MB`;
const processes = () => [process.pid, ...runnersOf()];

async function timed(action) {
  const began = performance.now();
  await action();
  return performance.now() - began;
}

function heapBytes() {
  globalThis.gc();
  const { heapUsed, external } = process.memoryUsage();
  return heapUsed + external;
}

/** Each tenant is loaded from its own copy of the bytes, as it would be from a database. */
async function openTenants(count, sandbox) {
  const service = await openService({ sandbox });
  const { bytes } = await service.host.build(upload(BODY, { above: ABOVE, config: { owner: "" } }));
  const add = async (tenant) => {
    const plugin = await service.host.load(Buffer.from(bytes), { tenant, config: { owner: tenant } });
    return { tenant, plugin, Main: plugin.discover("Tool", { async: true }).Main };
  };
  await add("first");
  const [tenants, before] = [[], heapBytes()];
  const loadMs = await timed(async () => {
    while (tenants.length < count) tenants.push(await add(`t-${tenants.length}`));
  });
  return { ...service, add, tenants, loadMs: loadMs / count, bytesEach: (heapBytes() - before) / count };
}

async function request({ Main, tenant }) {
  assert.equal(await callOnce(Main, "owner"), tenant);
}

/** Picks tenants by Zipf's law: the nth is called 1/n as often as the first. Seeded. */
function skewed(tenants) {
  let [total, seed] = [0, 1];
  const bounds = tenants.map((_, index) => (total += 1 / (index + 1)));
  return () => {
    seed = (seed * 48271) % 2147483647;
    const point = (seed / 2147483647) * total;
    return tenants[bounds.findIndex((bound) => bound >= point)];
  };
}

/** Has the clients make requests for a while, and gives the times of those that did and did not find an isolate. */
async function serve(pick, forMs, clients = CLIENTS) {
  const [times, until] = [{ warm: [], cold: [] }, performance.now() + forMs];
  const client = async () => {
    while (performance.now() < until) {
      const tenant = pick();
      times[tenant.plugin.stats().pid ? "warm" : "cold"].push(await timed(() => request(tenant)));
    }
  };
  await Promise.all(Array.from({ length: clients }, client));
  return times;
}

async function crowd(count) {
  const { host, tenants, loadMs, bytesEach, events } = await openTenants(count);
  console.log(
    `${count} tenants: each takes ${ms(loadMs)} to load and ${(bytesEach / 1000).toFixed(1)} kB to keep`,
  );
  const pick = skewed(tenants);
  for (let sixth = 1; sixth <= 6; sixth++) {
    const before = cpuMs(processes());
    const { warm, cold } = await serve(pick, (seconds * 1000) / 6);
    const requests = warm.length + cold.length;
    const cpu = (cpuMs(processes()) - before) / requests;
    const { residentBytes, peakBytes } = memoryOfAll(processes());
    console.log(
      `  ${Math.round(requests / (seconds / 6))} requests a second, ${Math.round((100 * cold.length) / requests)}% cold, ${ms(cpu)} of CPU each;`,
      `resident ${mb(residentBytes)} (peaks ${mb(peakBytes)}), host's heap ${mb(heapBytes())}`,
    );
  }
  assert.deepEqual([events.crash, events.error], [[], []]);
  await host.close();
}

async function evicted(count) {
  const { host, tenants } = await openTenants(count);
  const bare = fork(new URL("probes/bare-on-demand.js", import.meta.url), {
    execArgv: ["--no-node-snapshot"],
  });
  const times = { call: [], request: [], bare: [] };
  // More than max_isolates go round in turn, so each has been evicted by its next call, and evicts another.
  const round = tenants.slice(0, 300);
  for (const tenant of round) await request(tenant);
  for (const [index, tenant] of [...round, ...round].entries()) {
    assert.equal(tenant.plugin.stats().pid, null);
    if (index % 2) times.request.push(await timed(() => request(tenant)));
    else times.call.push(await timed(async () => assert.equal(await tenant.Main.owner(), tenant.tenant)));
    if (index % 10 < 9) continue;
    await sleep(50);
    bare.send(5);
    times.bare.push(...(await once(bare, "message"))[0]);
  }
  const [call, whole, base] = Object.values(times).map(median);
  console.log(
    `${count} tenants, evicted: a call ${ms(call)} (${(call / base).toFixed(2)} times a bare isolate and context, ${ms(base)});`,
    `new and a call ${ms(whole)} (${(whole / base).toFixed(2)} times)`,
  );
  bare.disconnect();
  await host.close();
}

async function warm(count) {
  const { host, tenants } = await openTenants(count);
  for (const tenant of tenants.slice(0, 200)) await request(tenant);
  const installed = await openSandbox({
    plugins: { Demo: { source: tool(BODY, ABOVE), config: { owner: "t-0" } } },
  });
  const instances = [new tenants[0].Main(), new installed.async.Main()];
  const times = [[], []];
  for (let round = -10; round < 30; round++) {
    for (const [index, instance] of instances.entries()) {
      const spent = await timed(async () => {
        for (let call = 0; call < 1000; call++) assert.equal(await instance.owner(), "t-0");
      });
      if (round >= 0) times[index].push(spent);
    }
  }
  const [tenant, own] = times.map(median);
  console.log(
    `${count} tenants, warm: a call ${tenant.toFixed(1)} µs, and an installed plugin's ${own.toFixed(1)} µs (${(tenant / own).toFixed(2)} times)`,
  );
  await Promise.all([host.close(), installed.host.close()]);
}

async function neighbours() {
  const { host, tenants, add } = await openTenants(100);
  const pick = skewed(tenants);
  const report = async (label) => {
    const { warm } = await serve(pick, 10_000, 4);
    console.log(
      `${label}: ${Math.round(warm.length / 10)} requests a second, median ${ms(median(warm))}, p99 ${ms(quantile(warm, 0.99))}`,
    );
  };
  for (const tenant of tenants) await request(tenant);
  await report("100 tenants alone");
  for (const method of ["loop", "leak", "flood"]) {
    const { Main, plugin } = await add(method);
    let isOver = false;
    const attack = async () => {
      while (!isOver) await callOnce(Main, method).catch(() => sleep(10));
    };
    const attacks = Array.from({ length: CLIENTS }, attack);
    await report(`beside one that ${method}s`);
    isOver = true;
    await Promise.all([...attacks, plugin.close()]);
  }
  await host.close();
}

for (const part of [crowd, evicted, warm].filter(({ name }) => chosen.length === 0 || chosen.includes(name)))
  for (const count of counts) await part(count);
if (chosen.length === 0 || chosen.includes("neighbours")) await neighbours();
