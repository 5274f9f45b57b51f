import * as assert from "uvu/assert";
import { nap } from "../../sandbox/wire/descriptor.ts";
import { failure } from "../support/project.js";
import { inBothModes, openSandbox, sandboxSuite, tool, until } from "../support/sandbox.js";
import { outcome, PRELUDE, sleep, tally, times } from "./support.js";

const BODY = `
  ping() { return ++pings; }
  async idle(ms) { await sleep(ms); }
  async hang() { await new Promise(() => {}); }
  async late(ms, made) { await sleep(ms); made(); return () => {}; }
  work(id, ms) { begun.push(id); hold(ms); }
  begun() { return begun; }
  async ask(callback) { await sleep(1); return callback(); }
  each(callback) { for (;;) callback(); }
  loop() { for (;;); }
  async loopLater() { await sleep(20); for (;;); }
  grow() { for (const all = []; ; ) all.push(new Array(1e5).fill(0.5)); }
  hog() { return "x".repeat(4e8).split("").length; }
  freeze() { hold(); }
  compute(rounds) { let sum = 0; for (let i = 0; i < rounds; i++) sum = (sum + i * i) % 1000003; return sum; }`;
const source = (name) => tool(BODY, `${PRELUDE}\nlet pings = 0;\nconst begun = [];`, name);
const plugins = { Demo: source() };

inBothModes("only the guilty fail", (test, open, isolation) => {
  async function start(sandbox) {
    const opened = await open({ plugins, sandbox });
    const instance = new opened.async.Main();
    await instance.ping();
    return { ...opened, instance };
  }

  test("a call that waits too long fails alone, and its late answer harms nothing", async () => {
    const { instance, events } = await start({ deadline_ms: 1500 });
    let made = false;
    const slow = [instance.hang(), instance.late(2500, () => (made = true))];
    await sleep(1000);
    assert.equal(await tally([...slow, ...times(100, () => instance.idle(700))]), {
      ok: 100,
      ERR_PLUGIN_TIMEOUT: 2,
    });
    await until(() => made);
    assert.is(await instance.ping(), 2);
    assert.equal([events.crash, events.error], [[], []]);
  });

  test("a call that reaches its deadline in the queue never begins", async () => {
    const { instance, events } = await start({ deadline_ms: 1000 });
    const results = await Promise.all(times(1000, (id) => outcome(instance.work(id, 50))));
    const finished = results.filter((result) => result === "ok").length;
    assert.ok(finished > 3 && results.slice(finished).every((result) => result === "ERR_PLUGIN_TIMEOUT"));
    await sleep(300);
    const begun = await instance.begun();
    // One may have been running at its deadline.
    assert.ok(begun.length - finished <= 1, `${begun.length} began and ${finished} finished`);
    assert.equal(events.crash, []);
  });

  test("a backlog sheds new requests, and lets those that have begun finish", async () => {
    const { async, instance } = await start({ deadline_ms: 4000 });
    const backlog = tally(times(60, (id) => instance.work(id, 50)));
    await sleep(2300);
    const [fresh, begun] = [outcome(new async.Main().ping()), outcome(instance.ping())];
    assert.equal([await fresh, await begun, await backlog], ["ERR_PLUGIN_LIMIT", "ok", { ok: 60 }]);
    assert.is(await outcome(new async.Main().ping()), "ok");
  });

  const faults = [
    ["loop", "ERR_PLUGIN_TIMEOUT", { timeout_ms: 300 }],
    ["loopLater", "ERR_PLUGIN_TIMEOUT", { timeout_ms: 300 }],
    ["grow", "ERR_PLUGIN_MEMORY", { memory_mb: 32 }],
    ...(isolation === "process" ? [["hog", "ERR_PLUGIN_MEMORY", { memory_mb: 32 }]] : []),
  ];
  for (const [method, code, sandbox] of faults) {
    test(`after ${method}(), every other call is a bystander`, async () => {
      const { async, instance, events } = await start(sandbox);
      const before = times(20, () => outcome(instance.idle(20_000)));
      const guilty = failure(() => instance[method]());
      const after = times(20, () => outcome(new async.Main().idle(20_000)));
      const error = await guilty;
      assert.equal([error.code, error.bystander], [code, undefined]);
      assert.equal([...new Set(await Promise.all([...before, ...after]))], [`${code} bystander`]);
      assert.equal(events.crash, [error]);
    });
  }

  test("a turn that holds the isolate without using the CPU ends it at the deadline", async () => {
    const { Main, async, events } = await start({ timeout_ms: 60_000, deadline_ms: 600 });
    for (const [index, cls] of [async.Main, Main].entries()) {
      assert.is(await outcome(() => new cls().freeze()), "ERR_PLUGIN_TIMEOUT");
      await until(() => events.crash.length > index);
      assert.is(await new cls().ping(), 1);
    }
    assert.is(await outcome(() => new async.Main().each(() => nap(50))), "ERR_PLUGIN_TIMEOUT");
    await until(() => events.crash.length === 3);
  });

  test("a blocked host fails no call, whether it was unsent, queued or waiting for the host", async () => {
    const { Main, instance, events } = await start({ timeout_ms: 1000, deadline_ms: 1500 });
    const calls = times(100, () => instance.ask(() => 1));
    await new Promise(setImmediate);
    calls.push(instance.ping());
    nap(2000);
    assert.equal(await tally(calls), { ok: 101 });
    assert.is(await outcome(() => new Main().ask(() => nap(2000))), "ok");
    assert.equal(events.crash, []);
  });
});

sandboxSuite("timeout_ms is CPU time", (test) => {
  test("plugins that crowd two runners are not stopped for each other's work", async () => {
    const names = times(24, (index) => `P${index}`);
    const { async, host, events } = await openSandbox({
      plugins: Object.fromEntries(names.map((name) => [name, source(name)])),
      sandbox: { max_processes: 2, timeout_ms: 400, deadline_ms: 120_000 },
    });
    const instances = names.map((name) => new async[name]());
    await Promise.all(instances.map((instance) => instance.ping()));
    const before = host.stats().P0.cpuMs;
    await instances[0].compute(1e7);
    const rounds = Math.round((1e7 * 80) / (host.stats().P0.cpuMs - before));
    assert.equal(await tally(instances.map((instance) => instance.compute(rounds))), { ok: 24 });
    assert.equal(events.crash, []);
  });

  for (const max_processes of [1, 2]) {
    test(`a runner that was suspended for a while goes on (${max_processes} for two plugins)`, async () => {
      const { async, host } = await openSandbox({
        plugins: { ...plugins, Other: source("Other") },
        sandbox: { max_processes, timeout_ms: 1000, deadline_ms: 1500 },
      });
      const instance = new async.Main();
      await instance.ping();
      const call = outcome(instance.work(0, 200));
      await sleep(50);
      process.kill(host.stats().Demo.pid, "SIGSTOP");
      nap(2000);
      process.kill(host.stats().Demo.pid, "SIGCONT");
      assert.is(await call, "ok");
    });
  }

  test("a plugin that was moved out for a fault shares again after a reload", async () => {
    const { async, host } = await openSandbox({
      plugins: { ...plugins, Other: source("Other") },
      sandbox: { max_processes: 1, timeout_ms: 300 },
    });
    const shares = async () =>
      (await new async.Main().ping()) && host.stats().Demo.pid === host.stats().Other.pid;
    await new async.Other().ping();
    await outcome(new async.Main().loop());
    assert.not.ok(await shares());
    await host.reload("Demo");
    assert.ok(await shares());
  });
});
