import { spawn } from "node:child_process";
import { once } from "node:events";
import { chmodSync, existsSync, readFileSync } from "node:fs";
import { Worker } from "node:worker_threads";
import * as assert from "uvu/assert";
import { FrameWriter } from "../../sandbox/wire/frames.ts";
import { Kind } from "../../sandbox/wire/messages.ts";
import { plainPacket } from "../../sandbox/wire/packet.ts";
import { failure } from "../support/project.js";
import { MODES, openSandbox, sandboxSuite, tool, until } from "../support/sandbox.js";

const BODY = `
  count = 0;
  ping() { return ++this.count; }
  loop(started) { started?.(); for (;;); }
  hog() { return "x".repeat(4e8).split("").length; }
  tick() { setInterval(() => {}, 10); }`;
const plugin = (name) => tool(BODY).replace("class Main", `class ${name}`);
const PAIR = { Bad: plugin("Bad"), Good: plugin("Good") };

const SMALL = { memory_mb: 32, timeout_ms: 30_000 };

/** A zombie has ended too: nothing may be there to reap an orphan. */
function isRunning(pid) {
  try {
    process.kill(pid, 0);
    return !existsSync(`/proc/${pid}/stat`) || !/\) Z /.test(readFileSync(`/proc/${pid}/stat`, "utf8"));
  } catch {
    return false;
  }
}

function application(project, body) {
  project.write({
    "app.js": `import { Host } from "offshoot";\nconst host = await Host.open({ root: import.meta.dirname });\n${body}`,
  });
  return project.path("app.js");
}

sandboxSuite("runners", (test) => {
  test("discover starts none, and each plugin gets its own", async () => {
    const { host, Bad, Good } = await openSandbox({ plugins: PAIR, sandbox: SMALL });
    assert.equal(
      Object.values(host.stats()).map(({ pid }) => pid),
      [null, null],
    );
    new Bad();
    const good = new Good();
    assert.is(new Set([host.stats().Bad.pid, host.stats().Good.pid, process.pid]).size, 3);
    assert.is((await failure(() => new Bad().hog())).code, "ERR_PLUGIN_MEMORY");
    assert.is(good.ping(), 1);
  });

  test("one has no environment, and runs under the permission model", async () => {
    const { host, Good } = await openSandbox({ plugins: PAIR });
    new Good();
    if (process.platform !== "linux") return;
    const read = (name) => readFileSync(`/proc/${host.stats().Good.pid}/${name}`, "utf8");
    assert.is(
      read("environ").replace(/(UV_USE_IO_URING=0|GLIBC_TUNABLES=glibc.malloc.hugetlb=1)\0/g, ""),
      "",
    );
    assert.match(read("cmdline"), /--(experimental-)?permission\0/);
    assert.not.match(read("cmdline"), /allow-(fs-write|child-process|net)/);
  });

  test("a timeout ends the process, and so its use of the CPU", async () => {
    const { host, Bad } = await openSandbox({ plugins: PAIR, sandbox: { timeout_ms: 500 } });
    const bad = new Bad();
    const { pid } = host.stats().Bad;
    assert.is((await failure(() => bad.loop())).code, "ERR_PLUGIN_TIMEOUT");
    await until(() => !isRunning(pid));
  });

  for (const signal of ["SIGKILL", "SIGSTOP"]) {
    for (const async of [false, true]) {
      test(`${signal} from outside fails ${async ? "an asynchronous" : "a synchronous"} call, and the next works`, async () => {
        const { host } = await openSandbox({
          plugins: PAIR,
          sandbox: { timeout_ms: 100_000, deadline_ms: 100_000 },
        });
        const { Bad } = host.discover("Tool", { async });
        const error = await failure(() => new Bad().loop(() => process.kill(host.stats().Bad.pid, signal)));
        assert.is(error.code, "ERR_PLUGIN_CRASHED");
        assert.is(await new Bad().ping(), 1);
      });
    }
  }

  test("an answer does not wait for, or fall with, a loop that was called just after it", async () => {
    const { async } = await openSandbox({ plugins: PAIR, sandbox: { timeout_ms: 2000 } });
    const bad = new async.Bad();
    await bad.ping();
    const calls = [bad.ping(), bad.ping(), bad.loop()];
    assert.equal(await Promise.all(calls.slice(0, 2)), [2, 3]);
    assert.is((await failure(() => calls[2])).code, "ERR_PLUGIN_TIMEOUT");
  });

  test("in a shared one, a loop holds up nobody, and the plugin at fault is moved out", async () => {
    const { host, async, Good, Bad } = await openSandbox({
      plugins: PAIR,
      sandbox: { max_processes: 1, timeout_ms: 3000 },
    });
    let state = "starting";
    const looping = failure(() => new async.Bad().loop(() => (state = "looping"))).finally(
      () => (state = "stopped"),
    );
    await until(() => state === "looping");
    const good = new Good();
    assert.is(host.stats().Good.pid, host.stats().Bad.pid);
    assert.is(await new async.Good().ping(), 1);
    assert.is(state, "looping");
    assert.is((await looping).code, "ERR_PLUGIN_TIMEOUT");
    assert.is(good.ping(), 1);
    new Bad();
    assert.is.not(host.stats().Good.pid, host.stats().Bad.pid);
  });

  test("a plugin that takes a shared one down is blamed, and cannot do it twice", async () => {
    const { Good, Bad, events } = await openSandbox({
      plugins: PAIR,
      sandbox: { max_processes: 1, ...SMALL },
    });
    const before = new Good();
    const error = await failure(() => new Bad().hog());
    assert.equal([error.code, error.plugin], ["ERR_PLUGIN_MEMORY", "Bad"]);
    assert.is((await failure(() => before.ping())).code, "ERR_PLUGIN_STALE");
    const after = new Good();
    for (let round = 1; round <= 6; round++) {
      await failure(() => new Bad().hog());
      assert.is(after.ping(), round);
    }
    assert.is(events.crash.filter(({ plugin }) => plugin === "Good").length, 1);
  });

  test("a busy one dies with its host, even on SIGKILL", async () => {
    const { project } = await openSandbox({
      plugins: PAIR,
      sandbox: { timeout_ms: 100_000, deadline_ms: 100_000 },
    });
    const script = application(
      project,
      `new (host.discover("Tool").Bad)().loop(() => console.log(host.stats().Bad.pid));`,
    );
    const app = spawn(process.execPath, [script], { stdio: ["ignore", "pipe", "inherit"] });
    const pid = Number(await once(app.stdout, "data"));
    assert.ok(isRunning(pid));
    app.kill("SIGKILL");
    await until(() => !isRunning(pid));
  });

  test("a Node that does not exist is named", async () => {
    const error = await failure(() => openSandbox({ plugins: PAIR, sandbox: { node: "bin/no-such-node" } }));
    assert.is(error.code, "ERR_OFFSHOOT_PROJECT");
    assert.match(error.message, "no-such-node");
  });

  // `npm run test:node` cannot give another engine to the runners that a broker starts.
  if (process.platform === "linux" && !process.env.OFFSHOOT_TEST_NODE) {
    test("a host whose Node has no private descriptors goes through the broker", async () => {
      const { project } = await openSandbox({ plugins: PAIR });
      const body = `
        const processes = process.getBuiltinModule("child_process"), { spawn } = processes;
        processes.spawn = (...args) => {
          const child = spawn(...args);
          Object.defineProperty(child.stdin._handle, "fd", { value: undefined });
          return child;
        };
        const count = new (host.discover("Tool").Good)().ping();
        const command = process.getBuiltinModule("fs").readFileSync("/proc/" + host.stats().Good.pid + "/cmdline");
        console.log(count, command.includes("\\0broker\\0"));`;
      const { stdout, stderr } = await project.node([application(project, body)]);
      assert.is(stdout, "1 true\n", stderr);
    });
  }

  if (process.platform !== "win32") {
    test("the next Node takes over from one that cannot load the engine, whatever else that one said", async () => {
      const { project } = await openSandbox({ plugins: PAIR });
      const writer = new FrameWriter();
      writer.add(0, plainPacket(Kind.READY, 0, '{"error":"no engine"}'));
      writer.add(0, plainPacket(Kind.PING));
      writer.drain((bytes, at, length) => {
        project.write({ said: bytes.subarray(at, at + length) });
        return length;
      });
      project.write({
        "old-node": `#!/bin/sh\ncat "${project.path("said")}" >&${process.env.OFFSHOOT_CHANNEL ? 3 : 0}`,
        "old-node.cjs": `process.execPath = ${JSON.stringify(project.path("old-node"))};`,
      });
      chmodSync(project.path("old-node"), 0o755);
      const body = `console.log(await new (host.discover("Tool", { async: true }).Good)().ping());`;
      const script = application(project, body);
      const { stdout, stderr } = await project.node(["--require", "./old-node.cjs", script]);
      assert.is(stdout, "1\n", stderr);
    });
  }

  for (const isolation of MODES) {
    const patient = { isolation, plugins: PAIR, sandbox: { timeout_ms: 900_000, deadline_ms: 900_000 } };

    test(`an idle host lets Node exit, whatever timers its plugins have (${isolation})`, async () => {
      const { project } = await openSandbox(patient);
      const body = `const good = new (host.discover("Tool", { async: true }).Good)(); await good.tick(); console.log(await good.ping());`;
      const { code, stdout, stderr } = await project.node([application(project, body)], { timeout: 60_000 });
      assert.equal({ code, stdout, stderr }, { code: 0, stdout: "1\n", stderr: "" });
    });

    test(`process.exit does not wait for a busy plugin (${isolation})`, async () => {
      const { project } = await openSandbox(patient);
      const body = `new (host.discover("Tool", { async: true }).Bad)().loop(() => void setTimeout(() => process.exit(7), 50));`;
      assert.is((await project.node([application(project, body)], { timeout: 60_000 })).code, 7);
    });

    test(`a host works in a worker thread (${isolation})`, async () => {
      const { project } = await openSandbox({ ...patient, sandbox: { timeout_ms: 1000 } });
      const body = `
        const { Bad } = host.discover("Tool");
        const seen = [new Bad().ping(), await new (host.discover("Tool", { async: true }).Good)().ping()];
        try { new Bad().loop(); } catch (error) { seen.push(error.code); }
        await host.close();
        (await import("node:worker_threads")).parentPort.postMessage(seen);`;
      const worker = new Worker(application(project, body), { execArgv: [] });
      const [[seen], [code]] = await Promise.all([once(worker, "message"), once(worker, "exit")]);
      assert.equal([seen, code], [[1, 1, "ERR_PLUGIN_TIMEOUT"], 0]);
    });
  }
});
