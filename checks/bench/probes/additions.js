import { setTimeout } from "node:timers/promises";
import { memory } from "../usage.js";

/** What each of members 1 to `count` - 1 costs in time and in memory at rest, once member 0 is running. */
export async function measureAdditions(wake, count, host) {
  const atRest = async () => {
    await setTimeout(100);
    return memory(host).residentBytes;
  };
  await wake(0, 1);
  const before = await atRest();
  const began = performance.now();
  await wake(1, count);
  const ms = (performance.now() - began) / (count - 1);
  return { ms, eachBytes: ((await atRest()) - before) / (count - 1) };
}
