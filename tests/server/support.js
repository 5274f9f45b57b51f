export const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

/** What a plugin's file usually starts with. */
export const PRELUDE = `import { discover, services, storage } from "offshoot/sdk";
const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
const spin = (ms) => { for (const end = Date.now() + ms; Date.now() < end; ); };
const hold = (ms) => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, ms);`;

/** "ok", or the code that a call fails with, marked if it was a bystander. */
export async function outcome(call) {
  try {
    await (typeof call === "function" ? call() : call);
    return "ok";
  } catch (error) {
    return `${error.code ?? error.message}${error.bystander ? " bystander" : ""}`;
  }
}

export async function tally(calls) {
  const counts = {};
  for (const result of await Promise.all(calls.map(outcome))) counts[result] = (counts[result] ?? 0) + 1;
  return counts;
}

export const times = (count, make) => Array.from({ length: count }, (_, index) => make(index));

/** Runs a script in the project, with `host` open and `jobs` discovered, and gives its lines of output. */
export async function application(project, body, { flags = [], open = "", ...options } = {}) {
  project.write({
    "app.js": `import { Host } from "offshoot";
const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
const host = await Host.open(${open});
const jobs = host.discover("Tool", { async: true });
${body}`,
  });
  const result = await project.node([...flags, "app.js"], { timeout: 60_000, ...options });
  return { ...result, lines: result.stdout.trim().split("\n") };
}
