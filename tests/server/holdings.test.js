import { spawn } from "node:child_process";
import { once } from "node:events";
import { createReadStream } from "node:fs";
import { createInterface } from "node:readline";
import { PassThrough } from "node:stream";
import * as assert from "uvu/assert";
import { nap } from "../../sandbox/wire/descriptor.ts";
import { inBothModes, tool, until } from "../support/sandbox.js";
import { application, outcome, PRELUDE, sleep, tally, times } from "./support.js";

const MB = 1024 * 1024;

const module = `
import { Pluggable } from "offshoot";
export class Tool extends Pluggable {
  static protocol = { accepted: ["note", "read"] };
  note = "";
  read() {}
  async readLater(value) { return await this.read(value); }
}`;

const BODY = `
  constructor(...args) { super(...args); }
  ping() { return "pong"; }
  async read(value) {
    const { inner } = await value;
    const stream = inner instanceof Map ? inner.get("it")[0] : inner;
    for await (const _ of stream);
  }
  async readMany(count, ms) {
    const reads = Array.from({ length: count }, () => fs.readFile("data/big").then((bytes) => bytes.length));
    await sleep(1);
    hold(ms);
    return new Set(await Promise.all(reads)).size;
  }
  async askMany(count, ms) {
    const answers = Array.from({ length: count }, () => services.big().then(() => "ok", (error) => error.code));
    hold(ms);
    return [...new Set(await Promise.all(answers))].sort();
  }
  measure(text, ms) { hold(ms); return text.length; }
  async measureLater(text) { await sleep(100); return text.length; }
  text(size) { return "x".repeat(size); }
  write(other, size) { other.note = "x".repeat(size); }
  progress(callback) { callback(); }
  poll() { (async () => { for (;;) await storage.get("key").catch(() => {}); })(); }
  async store() { for (const value = "<".repeat(3e5); ; ) await storage.set("key", value); }
  lines(text, count) { for (let i = 0; i < count; i++) console.log(text); }
  rejections(count, length) {
    return Array.from({ length: count }, () => Promise.reject(new Error("\\n".repeat(length))));
  }`;
const source = tool(BODY, `${PRELUDE}\nimport fs from "node:fs/promises";`);

function heldMb() {
  globalThis.gc();
  globalThis.gc();
  const { heapUsed, external } = process.memoryUsage();
  return (heapUsed + external) / MB;
}

inBothModes("the host survives, and stays its size", (test, open) => {
  const start = (sandbox, { permissions, ...options } = {}) =>
    open({ module, sandbox, plugins: { Demo: { source, permissions: permissions ?? null } }, ...options });

  test("a lent stream may fail at any moment, wherever it sits", async () => {
    const { Main, async } = await start();
    const missing = () => createReadStream("no-such-file");
    const values = [
      () => ({ inner: missing() }),
      () => ({ inner: new Map([["it", [missing()]]]) }),
      () => Promise.resolve({ inner: missing() }),
      () => ({ inner: createInterface({ input: missing() }) }),
      () => Promise.reject(Object.assign(new Error("rejected"), { code: "ENOENT" })),
    ];
    for (const value of values) {
      const calls = [new async.Main().read(value()), new async.Main().readLater(value())];
      assert.equal(await tally(calls), { ENOENT: 2 }, String(value));
    }
    const unread = new PassThrough();
    assert.is(new Main().ping({ unread }), "pong");
    unread.destroy(new Error("after the call"));
    await sleep(10);
  });

  test("file reads wait while the plugin leaves its answers unread", async () => {
    const files = { "data/big": Buffer.alloc(4 * MB) };
    const { async } = await start({ memory_mb: 32 }, { files, permissions: { read: ["data"] } });
    const before = heldMb();
    const call = new async.Main().readMany(50, 1500);
    await sleep(1200);
    assert.ok(heldMb() - before < 30);
    assert.is(await call, 1);
  });

  test("answers that cannot wait are refused at the limit", async () => {
    const services = { big: async () => new Uint8Array(2 * MB) };
    const { async } = await start({ memory_mb: 16 }, { services, permissions: { services: ["big"] } });
    assert.equal(await new async.Main().askMany(100, 300), ["ERR_PLUGIN_LIMIT", "ok"]);
    assert.equal(await new async.Main().askMany(5, 0), ["ok"]);
  });

  test("queued arguments wait in the host, up to a bound, and never pass for the plugin's memory", async () => {
    const { async, events } = await start({ memory_mb: 16 });
    const [instance, text] = [new async.Main(), "x".repeat(MB)];
    await instance.ping();
    const counts = await tally(times(200, () => instance.measure(text, 5)));
    assert.equal(Object.keys(counts), ["ok", "ERR_PLUGIN_LIMIT"]);
    assert.ok(counts.ok >= 45 && counts.ok <= 50);
    assert.equal(await tally(times(45, () => instance.measureLater(text))), { ok: 45 });
    assert.equal(events.crash, []);
  });

  test("results wait while the host is not reading", async () => {
    const { async, events } = await start({ memory_mb: 16 });
    const instance = new async.Main();
    await instance.ping();
    const calls = times(300, () => instance.text(MB).then(() => {}));
    await new Promise(setImmediate);
    nap(1000);
    assert.equal([await tally(calls), events.crash], [{ ok: 300 }, []]);
  });

  test("what a plugin writes to the application's own instances counts, over restarts too", async () => {
    const { Main, Tool } = await start({ memory_mb: 16 });
    let kept = times(100, () => new Tool());
    const results = [];
    for (const other of kept.slice(0, 30)) results.push(await outcome(() => new Main().write(other, MB)));
    assert.ok(results.includes("ERR_PLUGIN_MEMORY"));
    assert.ok(kept.filter(({ note }) => note).length <= 24);
    kept = [];
    await until(async () => heldMb() && (await outcome(() => new Main().write(new Tool(), MB))) === "ok");
  });

  test("so does what it passes to super()", async () => {
    const { Main } = await start({ memory_mb: 16 });
    const [kept, text] = [[], "x".repeat(MB)];
    assert.is(await outcome(() => times(100, () => kept.push(new Main(text)))), "ERR_PLUGIN_MEMORY");
  });

  test("callbacks that the plugin does not keep are let go, under load and when idle", async () => {
    const { async } = await start();
    const instance = new async.Main();
    const before = heldMb();
    let last;
    for (let count = 0; count < 3000; count++) {
      const body = Buffer.alloc(256 * 1024);
      last = new WeakRef(body);
      await instance.progress(() => body.length);
    }
    assert.ok(heldMb() - before < 300);
    await until(async () => !(await sleep(100)) && heldMb() && !last.deref());
  });

  test("polling the host outside any call uses up the plugin's share", async () => {
    const { async, events } = await start({ timeout_ms: 300 });
    await new async.Main().poll();
    await until(() => events.crash.length > 0);
    assert.match(events.crash[0].message, "outside any call");
  });

  test("the host's time in a power is bounded within a call too", async () => {
    const { async, events } = await start(
      { timeout_ms: 500, deadline_ms: 60_000 },
      { permissions: { storage: true } },
    );
    assert.is(await outcome(new async.Main().store()), "ERR_PLUGIN_TIMEOUT");
    assert.match(events.crash[0].message, "the host and other plugins");
  });

  test("log lines count as they would be shown", async () => {
    const { async, events } = await start();
    for (const text of ["\n".repeat(6000), "\u0001".repeat(60_000)]) {
      events.log.length = 0;
      assert.is(await outcome(new async.Main().lines(text, 100)), "ERR_PLUGIN_LIMIT");
      assert.ok(events.log.length > 0 && events.log.length < 70);
    }
  });

  test("rejections that nobody handles are cut and counted", async () => {
    const { project } = await start({ memory_mb: 256 });
    const body = `
      host.on("crash", ({ code }) => console.log(code));
      await new jobs.Main().rejections(1, 17e6);
      await sleep(300);
      await new jobs.Main().rejections(2000, 500);
      while (host.stats().Demo.pid) await sleep(10);
      console.log("survived");`;
    const { code, lines, stderr } = await application(project, body);
    assert.equal([code, lines], [0, ["ERR_PLUGIN_LIMIT", "survived"]]);
    assert.ok(stderr.split("\n").length < 25_000);
  });

  test("a plugin may log when stderr has been closed", async () => {
    const { project } = await start();
    await application(
      project,
      `await new jobs.Main().lines("to nowhere", 3); await sleep(50); console.log("survived");`,
    );
    const child = spawn(process.execPath, ["app.js"], { cwd: project.root });
    child.stderr.destroy();
    assert.equal(await once(child, "exit"), [0, null]);
  });
});
