// Preloaded into the server that load.js drives. It answers each message with its memory and event-loop delay.
import { monitorEventLoopDelay } from "node:perf_hooks";
import { setTimeout as sleep } from "node:timers/promises";

const delay = monitorEventLoopDelay({ resolution: 1 });
delay.enable();

process.on("message", async (message) => {
  if (message === "reset") delay.reset();
  // Finalizers run between collections, and free more.
  for (let round = 0; message === "collect" && round < 3; round++)
    await sleep(100).then(() => globalThis.gc());
  const { heapUsed, external } = process.memoryUsage();
  process.send({
    heldMb: (heapUsed + external) / 2 ** 20,
    rssMb: process.memoryUsage.rss() / 2 ** 20,
    delayP99Ms: delay.percentile(99) / 1e6,
    delayMaxMs: delay.max / 1e6,
  });
});
process.channel.unref();
