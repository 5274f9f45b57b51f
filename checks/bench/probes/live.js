import { finish } from "./finish.js";
import { openFleet } from "./fleet.js";

const [root, count] = [process.argv[2], Number(process.argv[3])];
const fleet = await openFleet(root);
const began = performance.now();
fleet.wake(0, count);
const ms = performance.now() - began;
await finish({ ms, runners: fleet.confirm(count) }, fleet.host);
