// Preloaded into the server that load.js drives. It answers each message with its memory and event-loop delay.
import { monitorEventLoopDelay } from "node:perf_hooks";

const delay = monitorEventLoopDelay({ resolution: 1 });
delay.enable();

process.on("message", (message) => {
  if (message === "reset") delay.reset();
  process.send({
    rssMb: process.memoryUsage.rss() / 2 ** 20,
    delayP99Ms: delay.percentile(99) / 1e6,
    delayMaxMs: delay.max / 1e6,
  });
});
process.channel.unref();
