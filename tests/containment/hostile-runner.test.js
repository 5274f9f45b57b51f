import * as assert from "uvu/assert";
import { Kind } from "../../sandbox/wire/messages.ts";
import { failure } from "../support/project.js";
import { sandboxSuite, until } from "../support/sandbox.js";
import { openEscaped } from "./escape.js";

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

  test("cannot upset the host with a verdict", async () => {
    const { Bad } = await openEscaped();
    const lines = '\n{"reason":"constructor","guests":[[1,1]]}\n{"guests":[[01,1]]}\n';
    const code = `require("fs").writeSync(2, ${JSON.stringify(lines)}); process.kill(process.pid, "SIGKILL")`;
    assert.is((await failure(() => new Bad().escape(code))).code, "ERR_PLUGIN_CRASHED");
  });

  const EXCESSES = {
    "used far more CPU time": later(`
      // On several threads, to get more than a plugin's share even of a busy machine.
      for (let thread = 0; thread < 4; thread++) require("crypto").pbkdf2("", "", 2e9, 8, "sha1", () => {});
      for (;;);`),
    "held far more memory": later("globalThis.held = Buffer.alloc(900e6, 1)"),
    "logged far more": later(`for (;;) forge({ kind: ${Kind.LOG}, body: "x".repeat(60_000) })`),
  };
  for (const [deed, code] of Object.entries(EXCESSES)) {
    test(`is ended by the host when it has ${deed}, unseen by its watchdog`, async () => {
      const { Bad, events } = await openEscaped(SMALL);
      new Bad().escape(`blindWatchdog(); ${code}`);
      const error = await until(() => events.crash[0], "the crash", 120_000);
      assert.match(error.message, deed);
    });
  }
});
