// One contender doing one job at one size. It sleeps until the harness asks for a sample.
import { on } from "node:events";
import { jobs } from "./jobs.js";
import { memory } from "./usage.js";

const { contender: name, options, job, size, expected } = JSON.parse(process.argv[2]);
const { open } = await import(`./contenders/${name}.js`);
const contender = await open({ work: job === "marked" ? "markdown" : "basic", ...options });
const baseBytes = memory(contender.host).residentBytes;
const {
  prepare,
  run,
  check,
  calls = 1,
  warmUpRuns = 0,
  now = () => performance.now(),
} = jobs[job](contender, size, expected);
await prepare?.();
for (let done = 0; done < warmUpRuns; done++) check(await run());

async function sample(atLeastMs) {
  const until = performance.now() + atLeastMs;
  let spent = 0;
  let runs = 0;
  do {
    const began = now();
    const result = await run();
    spent += now() - began;
    runs++;
    check(result);
  } while (performance.now() < until);
  return { ms: spent / runs / calls, baseBytes, ...memory(contender.host) };
}

const requests = on(process, "message", { close: ["disconnect"] });
process.send("ready");
for await (const [request] of requests) {
  if (request.close) break;
  process.send(await sample(request.atLeastMs));
}
await contender.close?.();
if (process.connected) process.disconnect();
