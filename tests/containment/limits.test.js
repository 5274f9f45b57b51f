import * as assert from "uvu/assert";
import { outcomeOf, PROGRAMS, programMethods } from "../support/programs.js";
import { failure } from "../support/project.js";
import { inBothModes, tool, until } from "../support/sandbox.js";

const PING = "ping() { return 'pong'; }";

inBothModes("limits", (test, open, isolation) => {
  // Inline, a synchronous call is held to wall time, which a busy machine stretches.
  const timeout_ms = isolation === "inline" ? 500 : 250;
  // Under Wine, a loop of calls to the host takes many times its CPU time.
  const sandbox = { memory_mb: 64, timeout_ms, deadline_ms: process.platform === "win32" ? 8000 : 2500 };
  // On a busy machine, a program that is after memory needs time to get it.
  const LIMITS_FOR = { time: sandbox, memory: { memory_mb: 64, timeout_ms: 60_000, deadline_ms: 60_000 } };
  for (const [resource, limits] of Object.entries(LIMITS_FOR)) {
    test(`every program that is after ${resource} ends in an error, and the plugin then works again`, async () => {
      const { Main } = await open({
        sandbox: limits,
        plugins: { Hostile: tool(`${PING}\n${programMethods()}`) },
      });
      for (const [index, { name, ends, native }] of PROGRAMS.entries()) {
        const isAfter = ends[0] === "ERR_PLUGIN_TIMEOUT" ? "time" : "memory";
        if (isAfter !== resource || (native && isolation === "inline")) continue;
        const error = await failure(() => new Main()[`program${index}`](async () => {}));
        assert.ok(ends.includes(outcomeOf(error)), `${name}: ${error.code} ${error.message}`);
        assert.is(error.plugin, "Hostile");
        assert.is(new Main().ping(), "pong", name);
      }
    });
  }

  test("a limit makes old instances stale, and is announced", async () => {
    const { Main, async, events, host } = await open({
      sandbox,
      plugins: { Loop: tool(`${PING} loop() { for (;;); }`) },
    });
    const bystander = new Main();
    const error = await failure(() => new async.Main().loop());
    assert.is(error.code, "ERR_PLUGIN_TIMEOUT");
    assert.match(error.message, "grants.Loop.sandbox.timeout_ms");
    assert.is((await failure(() => bystander.ping())).code, "ERR_PLUGIN_STALE");
    assert.is(new Main().ping(), "pong");
    assert.equal(events.crash, [error]);
    assert.is(host.stats().Loop.restarts, 1);
  });

  test("loading and constructing are limited too", async () => {
    const atLoad = await failure(() => open({ sandbox, plugins: { Slow: tool("", "for (;;);") } }));
    assert.is(atLoad.code, "ERR_PLUGIN_TIMEOUT");
    const { Main } = await open({ sandbox, plugins: { Slow: tool("constructor() { super(); for (;;); }") } });
    assert.is((await failure(() => new Main())).code, "ERR_PLUGIN_TIMEOUT");
  });

  test("waiting does not count as running", async () => {
    const source = tool(
      `async sleep(ms) { await new Promise((resolve) => setTimeout(resolve, ms)); return "awake"; } ask(host) { return host(); }`,
      "await new Promise((resolve) => setTimeout(resolve, 20));",
    );
    const { Main } = await open({ sandbox: { timeout_ms: 1000 }, plugins: { Sleepy: source } });
    const instance = new Main();
    assert.is(await instance.sleep(1300), "awake");
    assert.is(
      instance.ask(() => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 1300)),
      "timed-out",
    );
  });

  const outsideCalls = {
    "a looping timer": ["setTimeout(() => { for (;;); }, 20)", "ERR_PLUGIN_TIMEOUT"],
    "an interval that is always busy": [
      "setInterval(() => { for (const t = Date.now(); Date.now() < t + 10; ); }, 1)",
      "ERR_PLUGIN_TIMEOUT",
    ],
    "a looping finalizer": [
      "globalThis.r = new FinalizationRegistry(() => { for (;;); }); r.register({}, 1); setInterval(() => new ArrayBuffer(3e7), 50)",
      "ERR_PLUGIN_TIMEOUT",
    ],
    "memory that grows between calls": [
      "const all = []; setInterval(() => all.push(new Array(5e5).fill(0.5)), 5)",
      "ERR_PLUGIN_MEMORY",
    ],
  };
  for (const [name, [body, code]] of Object.entries(outsideCalls)) {
    test(`work outside any call is limited: ${name}`, async () => {
      const { Main, events } = await open({
        sandbox: LIMITS_FOR[code.endsWith("MEMORY") ? "memory" : "time"],
        plugins: { Idle: tool(`start() { ${body}; }`) },
      });
      new Main().start();
      await until(() => events.crash.length > 0);
      assert.is(events.crash[0].code, code);
    });
  }

  test("floods of logs, timers, host calls and references end in ERR_PLUGIN_LIMIT", async () => {
    const floods = {
      logs: "for (;;) console.log('spam');",
      longLogs: "for (const line = 'x'.repeat(1e6); ; ) console.log(line);",
      timers: "for (;;) setTimeout(() => {}, 1e6);",
      calls: "return Promise.all(Array.from({ length: 20000 }, () => host()));",
      functions: "return Array.from({ length: 300000 }, () => () => {});",
    };
    const methods = Object.entries(floods).map(([name, body]) => `${name}(host) { ${body} }`);
    const roomy = { memory_mb: 512, timeout_ms: 60_000, deadline_ms: 60_000 };
    const { Main } = await open({
      sandbox: roomy,
      plugins: { Flood: tool(`${PING}\n${methods.join("\n")}`) },
    });
    for (const name of Object.keys(floods)) {
      assert.is((await failure(() => new Main()[name](async () => {}))).code, "ERR_PLUGIN_LIMIT", name);
      assert.is(new Main().ping(), "pong");
    }
  });

  test("a plugin that keeps failing rests, and then gets another chance", async () => {
    const { Main } = await open({
      sandbox,
      plugins: { Flaky: tool(`${PING} fail() { for (;;) console.log(); }`) },
    });
    let error;
    for (let attempt = 0; attempt < 10 && error?.code !== "ERR_PLUGIN_CRASHED"; attempt++) {
      error = await failure(() => new Main().fail());
    }
    assert.is(error.code, "ERR_PLUGIN_CRASHED");
    assert.match(error.message, /resting after \d failures/);
    await until(() =>
      failure(() => new Main().ping()).then(
        () => false,
        () => true,
      ),
    );
    assert.is(new Main().ping(), "pong");
  });
});
