import * as assert from "uvu/assert";
import { Kind } from "../../sandbox/wire/messages.ts";
import { failure, pluginFiles } from "../support/project.js";
import { openSandbox, runnersOf, sandboxSuite, tool, until } from "../support/sandbox.js";
import { upload } from "../support/tenants.js";
import { numberOf, openEscaped } from "./escape.js";

const fault = (fields) => ({ kind: Kind.FAULT, body: JSON.stringify(fields) });

const FORGERIES = {
  "a frame of 4 GB": { kind: Kind.RETURN, textSize: 2 ** 32 - 1 },
  "a frame of 4 GB, offset by a negative size": {
    kind: Kind.RETURN,
    textSize: 2 ** 32 - 1,
    byteSize: -(2 ** 31),
  },
  "a guest that it was never given": { kind: Kind.LOG, guest: 2, body: "forged" },
  "a message that only the host sends": { kind: Kind.CLOSE },
  "a second greeting": { kind: Kind.READY, guest: 0, body: '{"error":"forged"}' },
  "a greeting about a guest": { kind: Kind.READY, body: "{}" },
  "a fault that is not JSON": { kind: Kind.FAULT, body: "{" },
  "a fault that is null": fault(null),
  "a fault of no known kind": fault({ reason: "constructor" }),
  "a fault that blames the project": fault({ reason: "unavailable", detail: "forged" }),
  "a fault that clears itself": fault({ reason: "crashed", blameless: true }),
  "a fault whose detail is not text": fault({ reason: "limit", detail: { toString: 1 } }),
};

const SMALL = { memory_mb: 16, timeout_ms: 300, deadline_ms: 60_000 };
const later = (code) => `setTimeout(() => { ${code} }, 20)`;

sandboxSuite("a runner that a plugin has taken over", (test) => {
  if (process.platform !== "linux") return;

  for (const [index, [name, frame]] of Object.entries(FORGERIES).entries()) {
    test(`is ended, alone, for ${name}`, async () => {
      const { Bad, Good, async, events } = await openEscaped();
      const good = index === 0 ? new Good() : undefined;
      const bad = index % 2 ? new async.Bad() : new Bad();
      const error = await failure(() => bad.escape(`forge(${JSON.stringify(frame)})`));
      assert.is(error.code, "ERR_PLUGIN_CRASHED");
      assert.match(error.message, "its runner sent a message that no runner would send");
      assert.equal([events.log, events.crash.map(({ plugin }) => plugin)], [[], ["Bad"]]);
      if (good) assert.is(good.ping(), "pong");
    });
  }

  test("is ended for a figure that is not a number", async () => {
    const { Bad } = await openEscaped();
    const error = await failure(() => new Bad().escape(`forge({ kind: ${Kind.REPORT}, callMs: NaN })`));
    assert.match(error.message, "no runner would send");
  });

  test("cannot put controls in an error's message", async () => {
    const { Bad } = await openEscaped();
    const frame = fault({ reason: "limit", detail: `\x1b[2J${"x".repeat(5000)}` });
    const { message } = await failure(() => new Bad().escape(`forge(${JSON.stringify(frame)})`));
    assert.match(message, /^Bad was stopped because \\u001b\[2Jx{1,1000}\.$/);
  });

  test("cannot upset the host with a verdict, or blame a guest that it never had", async () => {
    const { Bad } = await openEscaped();
    const lines = '\n{"guests":[[99,1]]}\n{"reason":"constructor","guests":[[1,1]]}\n{"guests":[[01,1]]}\n';
    const code = `require("fs").writeSync(2, ${JSON.stringify(lines)}); process.kill(process.pid, "SIGKILL")`;
    const error = await failure(() => new Bad().escape(code));
    assert.is(error.code, "ERR_PLUGIN_CRASHED");
    assert.not.match(error.message, "it shared that runner");
  });

  test("is not left by an upload's trial for an installed plugin's", async () => {
    const above = 'console.log("on trial");';
    const { host, project } = await openSandbox({ plugins: { First: tool("") } });
    project.write(pluginFiles("Second", "Tool", tool("", above, "Second")));
    await until(() => runnersOf().length === 0);
    const seen = [];
    host.on("log", () => seen.push(runnersOf()));
    await host.build(upload("", { above }));
    await host.install("Second");
    assert.ok(seen.at(-1).some((pid) => !seen[0].includes(pid)));
  });

  test("is ended for page tables, which are not resident memory", async () => {
    const { Bad, events } = await openEscaped({ ...SMALL, timeout_ms: 60_000 });
    const code = `const start = syscall(${numberOf("mmap")}, 0, 2 ** 39, 1, 0x4022, -1);
      const touch = native("strlen");
      for (let at = 0; at < 2 ** 39; at += 2 ** 21) touch(start + at);`;
    new Bad().escape(`blindWatchdog(); ${later(code)}`);
    assert.match((await until(() => events.crash[0], "the crash", 120_000)).message, "held far more memory");
  });

  const EXCESSES = {
    "used far more CPU time": later(`
      // On several threads, to get more than a plugin's share even of a busy machine.
      for (let thread = 0; thread < 4; thread++) require("crypto").pbkdf2("", "", 2e9, 8, "sha1", () => {});
      for (;;);`),
    "held far more memory": later("globalThis.held = Buffer.alloc(900e6, 1)"),
    "started far more threads": `
      const sleep = native("dlsym")(0, Buffer.from("sleep\\0"));
      for (let count = 0; count < 200; count++) native("pthread_create")(Buffer.alloc(8), 0, sleep, 600);`,
    "went on without its main thread": later(`syscall(${numberOf("exit")})`),
    "logged far more": later(`for (;;) forge({ kind: ${Kind.LOG}, body: "x".repeat(60_000) })`),
  };
  for (const [deed, code] of Object.entries(EXCESSES)) {
    test(`is ended by the host, unseen by its watchdog: it ${deed}`, async () => {
      const { Bad, events } = await openEscaped(SMALL);
      new Bad().escape(`blindWatchdog(); ${code}`);
      const error = await until(() => events.crash[0], "the crash", 120_000);
      assert.match(error.message, deed);
    });
  }

  test("cannot hide its figures behind its name", async () => {
    const { Bad, events } = await openEscaped(SMALL);
    const rename = `native("prctl")(15 /* PR_SET_NAME */, Buffer.from("\\rThreads:1\\0"));`;
    new Bad().escape(`blindWatchdog(); ${rename} ${EXCESSES["started far more threads"]}`);
    assert.match((await until(() => events.crash[0], "the crash")).message, "started far more threads");
  });

  test("earns no CPU time by having the host call it", async () => {
    const { Bad, events } = await openEscaped(SMALL);
    const bad = new Bad();
    bad.keepCalling(() => {});
    // A broker needs the pool's fourth thread.
    bad.escape(`blindWatchdog();
      for (let thread = 0; thread < 3; thread++) require("crypto").pbkdf2("", "", 2e9, 8, "sha1", () => {});`);
    const crash = await until(() => events.crash[0], "the crash", 120_000);
    assert.match(crash.message, "used far more CPU time", crash.message);
  });

  // Through the broker, another thread does the runner's reading and writing.
  const directly = process.env.OFFSHOOT_CHANNEL ? test.skip : test;
  directly("is ended as soon as it has left too many answers unread", async () => {
    const { Bad } = await openEscaped({ ...SMALL, timeout_ms: 60_000 });
    const bad = new Bad();
    // The frame of its next blocking call is written over and over, and nothing is read.
    bad.escape(`const fs = require("fs"), { writeSync } = fs;
      fs.writeSync = (fd, bytes, at, length) => {
        if (bytes[at + 48] !== ${Kind.CALL_BLOCKING}) return writeSync(fd, bytes, at, length);
        for (let count = 0; count < 200; count++) writeSync(fd, bytes, at, length);
        Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0);
      };`);
    const text = "x".repeat(2 ** 25);
    let answers = 0;
    const error = await failure(() => bad.call(() => ++answers && text));
    assert.match(error.message, "did not read what it had asked for");
    assert.ok(answers <= 28, String(answers));
  });
});
