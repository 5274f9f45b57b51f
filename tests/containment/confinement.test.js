import { spawn } from "node:child_process";
import { once } from "node:events";
import {
  closeSync,
  cpSync,
  existsSync,
  mkdirSync,
  openSync,
  readdirSync,
  readFileSync,
  readlinkSync,
  rmSync,
  symlinkSync,
} from "node:fs";
import { createRequire } from "node:module";
import { createServer } from "node:net";
import { join } from "node:path";
import { diagnose } from "offshoot";
import * as assert from "uvu/assert";
import { SYSTEM_CALLS } from "../../sandbox/runner/confine/system-calls.ts";
import { checkout, failure, makeProject, pluginFiles, scratch, writeFiles } from "../support/project.js";
import { openSandbox, sandboxSuite, tool, until } from "../support/sandbox.js";
import { ESCAPE, isX64, nodeWith, numberOf, openEscaped } from "./escape.js";

const PLUGINS = { Main: tool(`ping() { return "pong"; }`) };
const KOFFI =
  process.platform === "linux" &&
  createRequire(import.meta.url).resolve(`@koromix/koffi-linux-${process.arch}`);
const STOPPED = /made a system call that the kernel's filter does not allow.*sandbox\.confine/;

/** A file, a server and a process for an escaped plugin to go after, and what has become of them. */
async function withTargets(use) {
  const folder = scratch("offshoot-targets-");
  writeFiles(folder, { secret: "the secret" });
  let connections = 0;
  const server = createServer((socket) => {
    connections++;
    socket.destroy();
  }).listen(0, "127.0.0.1");
  await once(server, "listening");
  const victim = spawn("sleep", ["600"]);
  const path = (name) => JSON.stringify(join(folder, name));
  const attempts = {
    read: `return require("fs").readFileSync(${path("secret")}, "utf8")`,
    write: `require("fs").writeFileSync(${path("written")}, "")`,
    connect: `const { TCP, TCPConnectWrap } = process.binding("tcp_wrap");
      return new TCP(0).connect(Object.assign(new TCPConnectWrap(), { oncomplete() {} }), "127.0.0.1", ${server.address().port})`,
    spawn: `require("child_process").execFileSync("/bin/sh", ["-c", ': > "$0"', ${path("spawned")}])`,
    signal: `process.kill(${victim.pid}, "SIGTERM")`,
  };
  const harm = () => ({ files: readdirSync(folder).sort(), connections, signal: victim.signalCode });
  try {
    await use({ attempts, harm, victim, path });
  } finally {
    victim.kill();
    server.close();
  }
}

/** A Node on which the system refuses the filter, since another is there already that answers `seccomp` so. */
function nodeThatCannotConfine(action) {
  const folder = scratch("offshoot-outer-filter-");
  writeFiles(folder, {
    "outer.cjs": `if (require("worker_threads").isMainThread) {
      const koffi = require(${JSON.stringify(KOFFI)});
      const prctl = koffi.load(null).func("prctl", "int", ["int", "long", "void *", "long", "long"]);
      globalThis.filter = Buffer.from(new Uint32Array([0x20, 0, 0x1000015, ${isX64 ? 317 : 277}, 6, ${action}, 6, 0x7fff0000]).buffer);
      prctl(38, 1, null, 0, 0);
      prctl(22, 2, Buffer.from(new BigUint64Array([4n, koffi.address(filter)]).buffer), 0, 0);
    }`,
  });
  return nodeWith(join(folder, "outer.cjs"));
}

async function confinementCheck(project) {
  return (await diagnose({ root: project.root })).checks.find(({ name }) => name === "confine");
}

sandboxSuite("confinement", (test) => {
  test("an inline plugin is not confined, and cannot run where that is required", async () => {
    const { host, Main } = await openSandbox({ plugins: PLUGINS, isolation: "inline" });
    new Main();
    assert.is(host.stats().Main.confined, false);
    const error = await failure(() =>
      openSandbox({ plugins: PLUGINS, isolation: "inline", sandbox: { confine: "required" } }),
    );
    assert.is(error.code, "ERR_OFFSHOOT_PROJECT");
    assert.match(error.message, /because sandbox.isolation is inline/);
  });

  if (process.platform !== "linux") return;

  test("every thread of a runner is under the filter, unless that is off", async () => {
    for (const confine of ["auto", "required", "off"]) {
      const { host, Main } = await openSandbox({ plugins: PLUGINS, sandbox: { confine } });
      assert.is(host.stats().Main.confined, false);
      new Main();
      const { pid, confined } = host.stats().Main;
      assert.is(confined, confine !== "off");
      // In a container, the host has a filter too.
      const filters = (task) =>
        Number(/^Seccomp_filters:\s*(\d+)/m.exec(readFileSync(`${task}/status`, "utf8"))[1]);
      const added = readdirSync(`/proc/${pid}/task`).map(
        (id) => filters(`/proc/${pid}/task/${id}`) - filters("/proc/self"),
      );
      assert.equal([...new Set(added)], [confined ? 1 : 0]);
    }
  });

  test("without the filter, an escaped plugin reaches a file, a server and a process", () =>
    withTargets(async ({ attempts, harm }) => {
      const bad = new (await openEscaped({ confine: "off" })).Bad();
      assert.is(Object.values(attempts).map((code) => bad.escape(code))[0], "the secret");
      await until(() => harm().connections && harm().signal);
      assert.equal(harm(), { files: ["secret", "spawned", "written"], connections: 1, signal: "SIGTERM" });
    }));

  test("with it, the same plugin reaches none of them", () =>
    withTargets(async ({ attempts, harm }) => {
      const { Bad, Good } = await openEscaped();
      const good = new Good();
      for (const name of ["read", "write", "signal"])
        assert.is(new Bad().escape(attempts[name]), "EPERM", name);
      for (const name of ["connect", "spawn"]) {
        const error = await failure(() => new Bad().escape(attempts[name]));
        assert.is(error.code, "ERR_PLUGIN_CRASHED");
        assert.match(error.message, STOPPED, `${name}: ${error.message}`);
      }
      await new Promise((resolve) => setTimeout(resolve, 50));
      assert.equal(harm(), { files: ["secret"], connections: 0, signal: null });
      assert.is(good.ping(), "pong");
    }));

  test("nor does its native code", () =>
    withTargets(async ({ harm, victim: { pid }, path }) => {
      const { Bad, async, host } = await openEscaped();
      const refused = [
        ["EPERM", numberOf("openat"), -100, `Buffer.from(${path("secret")} + "\\0")`],
        ["ENOSYS", 437 /* openat2 */],
        ["EPERM", numberOf("clone"), 17 /* a new process */],
        ["ENOSYS", 435 /* clone3 */],
        ["EPERM", numberOf("tgkill"), pid, pid, 15],
        ["EPERM", numberOf("tkill"), pid, 15],
        ["EPERM", numberOf("kill"), 0 /* its group */, 0],
        ["ENOSYS", 434 /* pidfd_open */, pid],
        ["EPERM", numberOf("fcntl"), 0, 8 /* F_SETOWN */, pid],
        ["EPERM", numberOf("prlimit64"), pid, 7, "Buffer.alloc(16)"],
        ["EPERM", numberOf("prctl"), 1 /* PR_SET_PDEATHSIG */, 0],
        ["EPERM", numberOf("mmap"), 0, 4096, 3, 0x21 /* shared, which need not count as resident */, -1],
        ["EPERM", numberOf("futex"), "Buffer.alloc(4)", 8 /* FUTEX_TRYLOCK_PI */],
        ["ENOSYS", 425 /* io_uring_setup */, 1, "Buffer.alloc(120)"],
        ...(isX64 ? [["ENOSYS", 0x4000_0000 + 39 /* x32's getpid */]] : []),
      ];
      const bad = new Bad();
      assert.is(bad.escape(`return syscall(${numberOf("getpid")})`), host.stats().Bad.pid);
      for (const [errno, ...args] of refused)
        assert.is(bad.escape(`return syscall(${args})`), errno, String(args));
      const fatal = [
        [426 /* io_uring_enter, on libuv's own ring */, 4],
        [isX64 ? 101 : 117 /* ptrace */, 16, pid],
      ];
      for (const args of fatal)
        assert.match((await failure(() => new async.Bad().escape(`syscall(${args})`))).message, STOPPED);
      assert.equal(harm(), { files: ["secret"], connections: 0, signal: null });
    }));

  test("a runner holds no descriptor that the application left open", async () => {
    const { project } = await openSandbox({ plugins: PLUGINS });
    // As a native addon's would be, one is left open where the runner's Node marks it as it does its own.
    project.write({
      "app.js": `import { Host } from "offshoot";
        import { readdirSync, readlinkSync } from "node:fs";
        import koffi from ${JSON.stringify(KOFFI)};
        koffi.load(null).func("fcntl", "int", ["int", "int", "int"])(9, 2 /* F_SETFD */, 0);
        const host = await Host.open({ root: import.meta.dirname });
        new (host.discover("Tool").Main)();
        const folder = "/proc/" + host.stats().Main.pid + "/fd/";
        console.log(JSON.stringify([readlinkSync("/proc/self/fd/90"), readdirSync(folder).map((fd) => readlinkSync(folder + fd))]));`,
    });
    const secret = openSync(project.path("tool.js"), "r");
    const stdio = ["ignore", "pipe", "inherit", ...Array(87).fill("ignore"), secret];
    stdio[9] = secret;
    const app = spawn(process.execPath, [project.path("app.js")], { stdio });
    const [inherited, held] = JSON.parse((await app.stdout.toArray()).join(""));
    assert.is(inherited, readlinkSync(`/proc/self/fd/${secret}`));
    closeSync(secret);
    const own =
      /^(anon_inode:\[(eventpoll|eventfd|io_uring)\]|pipe:|\/dev\/null$|\/proc\/\d+\/statm$)|\/dist\/guest\//;
    const others = held
      .filter((target) => !own.test(target))
      .map((target) => target.replace(/:\[\d+\]$/, ""));
    assert.equal([...new Set(others)], ["socket"]);
    // Its stderr, and the channel, which is two with a broker.
    assert.ok(others.length <= 3);
  });

  test("a runner that dies of a call which the filter makes fail is told apart too", async () => {
    const { Bad, events } = await openEscaped();
    new Bad().escape(`setTimeout(() => require("fs").readFileSync(process.argv[1]));`);
    assert.match((await until(() => events.crash[0], "the crash")).message, STOPPED);
  });

  test("a runner can queue only a few signals", async () => {
    const { host, Main } = await openSandbox({ plugins: PLUGINS });
    new Main();
    assert.match(readFileSync(`/proc/${host.stats().Main.pid}/limits`, "utf8"), /pending signals +64 +64 /);
  });

  test("the kernel ends a runner with its host, even one that is stopped", async () => {
    const { project } = await openSandbox({ plugins: PLUGINS });
    project.write({
      "app.js": `import { Host } from "offshoot";
        const host = await Host.open({ root: import.meta.dirname });
        new (host.discover("Tool").Main)();
        process.kill(host.stats().Main.pid, "SIGSTOP");
        console.log(host.stats().Main.pid);
        setInterval(() => host, 1000);`,
    });
    const app = spawn(process.execPath, [project.path("app.js")], { stdio: ["ignore", "pipe", "inherit"] });
    const stat = `/proc/${Number(await once(app.stdout, "data"))}/stat`;
    app.kill("SIGKILL");
    await until(() => !existsSync(stat) || / Z /.test(readFileSync(stat, "utf8")));
  });

  for (const [how, action, why] of [
    ["refuses", 0x5_0001, /the system refused seccomp \(EPERM\)/],
    ["kills", 0x8000_0000, /ended a runner with SIGSYS/],
  ]) {
    test(`where the system ${how} a process that asks for a filter, auto runs on and required does not`, async () => {
      const node = nodeThatCannotConfine(action);
      const { host, Main, project } = await openSandbox({ plugins: PLUGINS, sandbox: { node } });
      assert.is(new Main().ping(), "pong");
      assert.is(host.stats().Main.confined, false);
      const { status, message } = await confinementCheck(project);
      assert.is(status, "warning");
      assert.match(message, why);
      const error = await failure(() =>
        openSandbox({ plugins: PLUGINS, sandbox: { node, confine: "required" } }),
      );
      assert.is(error.code, "ERR_OFFSHOOT_PROJECT");
      assert.match(error.message, why);
    });
  }

  // `npm run test:node` cannot give another engine to the runners that a broker starts.
  const withBroker = process.env.OFFSHOOT_TEST_NODE ? test.skip : test;
  withBroker("a plugin cannot pass its runner off as one that the system would not confine", async () => {
    const folder = scratch("offshoot-slow-broker-");
    writeFiles(folder, {
      "slow.cjs": `const fs = require("fs");
        const { writeSync } = fs;
        let writes = 0;
        fs.writeSync = (fd, bytes, ...rest) => {
          if (fd === 3 && writes++ === 0) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 1000);
          return writeSync(fd, bytes, ...rest);
        };`,
    });
    const source = (code) =>
      tool(
        "",
        `import { brotliCompressSync } from "node:zlib"; brotliCompressSync(${JSON.stringify(code)});`,
      );
    const project = makeProject({
      "offshoot.yml": `modules: [tool.js]\nsandbox: { node: ${nodeWith(ESCAPE, join(folder, "slow.cjs"))} }\n`,
      "tool.js": 'import { Pluggable } from "offshoot";\nexport class Tool extends Pluggable {}\n',
      ...pluginFiles(
        "Bad",
        "Tool",
        source(`try { require("fs").writeFileSync(${JSON.stringify(join(folder, "written"))}, ""); }
          catch { process.kill(process.pid, "SIGSYS"); }`),
      ),
    });
    const { stderr } = await project.cli(["install", "Bad"], { env: { OFFSHOOT_CHANNEL: "broker" } });
    assert.equal(readdirSync(folder), ["slow.cjs"]);
    assert.match(stderr, "filter does not allow", stderr);
  });

  test("without its optional dependency, doctor says why runners are not confined", async () => {
    const { project } = await openSandbox({ plugins: PLUGINS });
    assert.is((await confinementCheck(project)).status, "ok");
    const installed = project.path("node_modules/offshoot");
    rmSync(installed);
    for (const path of ["dist", "package.json"])
      cpSync(join(checkout, path), join(installed, path), { recursive: true });
    mkdirSync(join(installed, "node_modules"));
    for (const name of readdirSync(join(checkout, "node_modules")).filter((name) => name !== "@koromix"))
      symlinkSync(join(checkout, "node_modules", name), join(installed, "node_modules", name));
    const { stdout } = await project.node([join(installed, "dist/cli.js"), "doctor"]);
    assert.match(stdout, /^ok +runner/m);
    assert.match(stdout, /^warning +confine .*@koromix\/koffi-linux-\w+ is not installed/m);
  });

  test("the list's numbers are those in the kernel's headers, where those are installed", () => {
    const headers = ["/usr/include/x86_64-linux-gnu/asm/unistd_64.h", "/usr/include/asm-generic/unistd.h"];
    for (const [column, header] of headers.entries()) {
      if (!existsSync(header)) continue;
      const text = readFileSync(header, "utf8").replace("__NR3264_fstatat", "__NR_newfstatat");
      for (const [name, ...numbers] of SYSTEM_CALLS) {
        const [, number] = new RegExp(`^#define __NR(?:3264)?_${name}\\s+(\\d+)`, "m").exec(text) ?? [];
        assert.is(numbers[column], number === undefined ? null : Number(number), name);
      }
    }
  });
});
