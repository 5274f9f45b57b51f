// Every contender runs in a process of its own, so that none shares a heap, compiled call sites, flags or SES's
// lockdown with another. A subject is `{ sample(), close() }`, and a sample is `{ ms, peakBytes, ... }`.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { constants } from "node:os";
import { join } from "node:path";

export const ENGINE_FLAGS = ["--no-node-snapshot"];

const children = new Set();
process.on("exit", () => {
  for (const child of children) child.kill("SIGKILL");
});
for (const signal of ["SIGINT", "SIGTERM"])
  process.on(signal, () => process.exit(128 + constants.signals[signal]));

/** `ended` resolves to an error that says how the process ended, for a caller that expected more of it. */
function start(file, args, flags, stdio, launcher = []) {
  const [command, ...rest] = [
    ...launcher,
    process.execPath,
    ...flags,
    join(import.meta.dirname, file),
    ...args,
  ];
  const child = spawn(command, rest.map(String), { stdio });
  children.add(child);
  let stderr = "";
  child.stderr.setEncoding("utf8").on("data", (text) => (stderr += text));
  const ended = once(child, "close").then(([code, signal]) => {
    children.delete(child);
    return new Error(`${file} ${args.join(" ")} ended with ${signal ?? code}:\n${stderr.slice(-2000)}`);
  });
  return { child, ended };
}

/** Runs a probe in a fresh process. Its last line is the sample; if that has no `ms`, it is the time to its first line. */
export async function probe(name, args = [], flags = []) {
  const began = performance.now();
  const { child, ended } = start(`probes/${name}`, args, flags, ["ignore", "pipe", "pipe"]);
  let ms;
  let stdout = "";
  child.stdout.setEncoding("utf8").on("data", (text) => {
    ms ??= performance.now() - began;
    stdout += text;
  });
  const error = await ended;
  if (child.exitCode !== 0) throw error;
  return { ms, ...JSON.parse(stdout.trim().split("\n").at(-1)) };
}

/** A subject that starts a process for each sample. */
export function fresh(name, args, flags) {
  return { sample: () => probe(name, args, flags), close() {} };
}

/** A subject that stays warm between samples. `task` is what resident.js takes. */
export function resident(task, flags = []) {
  const { child, ended } = start(
    "resident.js",
    [JSON.stringify(task)],
    flags,
    ["ignore", "ignore", "pipe", "ipc"],
    task.onOneCore ? ["taskset", "-c", "0"] : [],
  );
  const next = () => Promise.race([once(child, "message").then(([message]) => message), ended]);
  const ready = next();
  return {
    ready,
    async sample(atLeastMs) {
      // A failure to send shows as the end of the process.
      child.send({ atLeastMs }, () => {});
      const answer = await next();
      if (answer instanceof Error) throw answer;
      return answer;
    },
    async close() {
      if (child.connected) child.send({ close: true }, () => {});
      await ended;
    },
  };
}
