// Runs each hostile program under Offshoot and under plain isolated-vm, with the same limits, and prints the
// table for docs/security.md. Usage: npm run containment. Linux only, since it reads peak memory from /proc.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { outcomeOf, PROGRAMS, programMethods } from "../../tests/support/programs.js";
import { failure } from "../../tests/support/project.js";
import { closeHosts, openSandbox, tool } from "../../tests/support/sandbox.js";

const sandbox = { memory_mb: 64, timeout_ms: 1000, deadline_ms: 2000 };
const GIVE_UP_MS = 8000;
const GIVE_UP_MB = 4000;

/** Follows a process's peak resident memory until `stop` is called. */
function followPeak(pid, onSample = () => {}) {
  let peakMb = 0;
  const read = () => {
    try {
      peakMb = Math.max(
        peakMb,
        Number(/VmHWM:\s+(\d+)/.exec(readFileSync(`/proc/${pid}/status`, "utf8"))[1]) / 1024,
      );
      onSample(peakMb);
    } catch {}
  };
  const timer = setInterval(read, 2);
  read();
  return () => {
    clearInterval(timer);
    return Math.round(peakMb);
  };
}

async function underOffshoot({ host, async }, index) {
  const instance = new async.Main();
  await instance.ping();
  const stop = followPeak(host.stats().Hostile.pid);
  const started = performance.now();
  const error = await failure(() => instance[`program${index}`](async () => {}));
  const [outcome, ms] = [outcomeOf(error), performance.now() - started];
  const limit = /never settles|Atomics/.test(PROGRAMS[index].name) ? sandbox.deadline_ms : sandbox.timeout_ms;
  if (!PROGRAMS[index].ends.includes(outcome) || ms > limit + 500) process.exitCode = 1;
  return `${outcome}, ${(ms / 1000).toFixed(2)} s, ${stop()} MB`;
}

async function underPlainEngine({ body, async }) {
  const script = `
    const ivm = require("isolated-vm");
    const context = new ivm.Isolate({ memoryLimit: ${sandbox.memory_mb} }).createContextSync();
    const source = "const host = () => $0.apply(undefined, [], { result: { promise: true } });" + process.argv[1];
    const options = { timeout: ${sandbox.timeout_ms}, result: { promise: true, copy: true } };
    setInterval(() => {}, 1000);
    context.evalClosure(source, [new ivm.Reference(async () => {})], options).then(() => "ran to its end", () => "error")
      .then((outcome) => require("fs").writeSync(1, outcome));`;
  const source = `return (${async ? "async " : ""}() => { ${body} })();`;
  const options = { cwd: import.meta.dirname, stdio: ["ignore", "pipe", "ignore"] };
  const child = spawn(
    process.execPath,
    ["--no-node-snapshot", "--input-type=commonjs", "-e", script, source],
    options,
  );
  const started = performance.now();
  const { promise, resolve } = Promise.withResolvers();
  const stop = followPeak(child.pid, (mb) => mb > GIVE_UP_MB && resolve("**still growing**"));
  const timer = setTimeout(resolve, GIVE_UP_MS, "**still running**");
  const exited = once(child, "exit").then(() => resolve("**host killed**"));
  child.stdout.once("data", (outcome) => resolve(String(outcome)));
  const result = `${await promise}, ${((performance.now() - started) / 1000).toFixed(1)} s, ${stop()} MB`;
  clearTimeout(timer);
  child.kill("SIGKILL");
  await exited;
  return result;
}

const opened = await openSandbox({ sandbox, plugins: { Hostile: tool(`ping() {}\n${programMethods()}`) } });
console.log("| program | Offshoot | plain isolated-vm |\n| --- | --- | --- |");
for (const [index, program] of PROGRAMS.entries()) {
  console.log(
    `| ${program.name}${program.native ? " †" : ""} | ${await underOffshoot(opened, index)} | ${await underPlainEngine(program)} |`,
  );
}
await closeHosts();
