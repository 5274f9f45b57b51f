import { setTimeout } from "node:timers/promises";
import { cpuMs, processesOf } from "../usage.js";
import { finish } from "./finish.js";
import { openFleet } from "./fleet.js";

const root = process.argv[2];
const [count, restMs, windowMs] = process.argv.slice(3).map(Number);
const fleet = await openFleet(root);
fleet.wake(0, count);
const pids = processesOf(fleet.host).filter((pid) => pid !== process.pid);
await setTimeout(restMs);

const before = cpuMs(pids);
// Reading the counters takes this process some time, so its own share comes from a cheaper call.
const ownBefore = process.cpuUsage();
const began = performance.now();
await setTimeout(windowMs);
const seconds = (performance.now() - began) / 1000;
const { user, system } = process.cpuUsage(ownBefore);
const ms = (cpuMs(pids) - before + (user + system) / 1000) / seconds;
await finish({ ms, runners: fleet.confirm(count) }, fleet.host);
