import { readFileSync } from "node:fs";
import * as assert from "uvu/assert";
import { failure, run } from "../support/project.js";
import { MODES, openSandbox, sandboxSuite, tool } from "../support/sandbox.js";
import { application, outcome, PRELUDE } from "./support.js";

const source = tool(
  `async idle(ms) { await sleep(ms); return "done"; }
  region() { return [new Date(Date.UTC(2026, 0, 1)).getHours(), Intl.DateTimeFormat().resolvedOptions().timeZone, (1.5).toLocaleString()].join(" "); }
  subscribe(callback) { setInterval(callback, 20); }
  tick() { setInterval(() => console.log("tick"), 20); }
  get() { return storage.get("key"); }
  read() { return fs.readFile("data/a.txt", "utf8"); }`,
  `${PRELUDE}\nimport fs from "node:fs/promises";`,
);
const plugins = { Demo: source };

sandboxSuite("on the machine", (test) => {
  for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"]) {
    test(`a runner leaves ${signal} to its host, even while it starts`, async () => {
      const { async, host } = await openSandbox({ plugins });
      const call = outcome(new async.Main().idle(500));
      process.kill(host.stats().Demo.pid, signal);
      await new async.Main().idle(0);
      process.kill(host.stats().Demo.pid, signal);
      assert.is(await call, "ok");
    });
  }

  test("an install leaves the application's signals alone", async () => {
    const { project } = await openSandbox({ plugins });
    const body = `
      await host.uninstall("Demo");
      await host.install("Demo");
      console.log(process.eventNames().filter((name) => /^SIG(?!WINCH)/.test(String(name))).length);
      process.once("SIGTERM", () => setTimeout(() => console.log("drained"), 100));
      process.kill(process.pid, "SIGTERM");
      await sleep(50);`;
    const { code, lines } = await application(project, body);
    assert.equal([code, lines], [0, ["0", "drained"]]);
  });

  for (const isolation of MODES) {
    test(`plugins get the host's time zone and locale (${isolation})`, async () => {
      const { project } = await openSandbox({ plugins, isolation });
      const env = { TZ: "Asia/Tokyo", LC_ALL: undefined, LC_MESSAGES: undefined, LANG: "de_DE.UTF-8" };
      const { lines } = await application(project, "console.log(await new jobs.Main().region());", { env });
      assert.equal(lines, ["9 Asia/Tokyo 1,5"]);
    });

    test(`a dropped host gives its isolates back, unless something still uses them (${isolation})`, async () => {
      const { project } = await openSandbox({ plugins, isolation });
      const body = `
        let ticks = 0;
        const open = async (options) => (await Host.open(options)).discover("Tool").Main;
        const collect = async () => { globalThis.gc(); await sleep(100); };
        const Kept = await open();
        const kept = new Kept();
        await (async () => new (await open())().subscribe(() => ticks++))();
        for (let round = 0; round < 15; round++) await collect();
        ticks = 0;
        while (ticks === 0) await collect();
        console.log(await kept.idle(0));
        let logs = 0;
        const pid = await (async () => {
          const dropped = (await Host.open({ watch: true })).on("log", () => logs++);
          new (dropped.discover("Tool").Main)().tick();
          while (logs === 0) await sleep(10);
          return dropped.stats().Demo.pid;
        })();
        const isRunning = () => { try { return pid !== process.pid && process.kill(pid, 0); } catch {} };
        do {
          logs = 0;
          for (let round = 0; round < 3; round++) await collect();
        } while (logs > 0 || isRunning());
        console.log("stopped");`;
      const { lines } = await application(project, body, { flags: ["--expose-gc"] });
      assert.equal(lines, ["done", "stopped"]);
    });

    test(`a shortage of descriptors is not remembered, and blames no plugin (${isolation})`, async () => {
      const { project } = await openSandbox({
        isolation,
        files: { "data/a.txt": "text" },
        plugins: {
          Demo: { source, permissions: { storage: true, read: ["data"] } },
          Second: tool("ping() {}", "", "Other"),
        },
      });
      project.write({
        "app.js": `
          import { closeSync, openSync } from "node:fs";
          import { Host } from "offshoot";
          const host = await Host.open();
          const { Main, Other } = host.discover("Tool", { async: true });
          const uses = [() => new Main().get(), () => new Main().read(), () => new Other().ping(), () => host.verify(), () => host.reload()];
          const tryAll = async () => { const codes = []; for (const use of uses) codes.push(await use().then(() => "ok", (error) => error.code)); return codes; };
          const held = [];
          try { for (;;) held.push(openSync("app.js")); } catch {}
          const short = new Set();
          for (let free = 0; free < 12; free++) {
            for (const code of await tryAll()) short.add(code);
            closeSync(held.pop());
          }
          for (const descriptor of held) closeSync(descriptor);
          console.log(JSON.stringify([[...short].filter((code) => /^ERR_PLUGIN/.test(code)), short.size > 1, await tryAll()]));`,
      });
      const { stdout, stderr } = await run(
        "bash",
        ["-c", 'ulimit -n 128 && exec "$0" app.js', process.execPath],
        { cwd: project.root },
      );
      assert.equal(JSON.parse(stdout || "null"), [[], true, ["ok", "ok", "ok", "ok", "ok"]], stdout + stderr);
    });
  }

  test("settings choose the time zone and locale, and a runner gets no other variable", async () => {
    const { Main, host } = await openSandbox({
      plugins,
      sandbox: { timezone: "europe/oslo", locale: "nb-NO" },
    });
    assert.is(new Main().region(), "1 Europe/Oslo 1,5");
    const variables = readFileSync(`/proc/${host.stats().Demo.pid}/environ`, "utf8").split("\0");
    assert.equal(
      variables.filter((variable) =>
        /^(?!LD_LIBRARY_PATH=|UV_USE_IO_URING=0$|GLIBC_TUNABLES=glibc.malloc.hugetlb=1$)./.test(variable),
      ),
      ["TZ=Europe/Oslo", "LC_ALL=nb-NO"],
    );
  });

  test("a time zone or locale that cannot be had is refused", async () => {
    for (const [options, pattern] of [
      [{ sandbox: { timezone: "Europe/Olso" } }, /offshoot.yml:\d+.*such as Europe\/Oslo/],
      [{ sandbox: { timezone: "+01:00" } }, /such as Europe\/Oslo/],
      [{ sandbox: { locale: "nb_NO" } }, /such as nb-NO/],
      [{ sandbox: { timezone: "Pacific/Chatham" }, isolation: "inline" }, /isolation to process/],
    ]) {
      const error = await failure(() => openSandbox({ plugins, ...options }));
      assert.is(error.code, "ERR_OFFSHOOT_PROJECT");
      assert.match(error.message, pattern);
    }
  });
});
