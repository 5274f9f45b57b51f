import { Host } from "offshoot";

const [root, count] = process.argv.slice(2);
const host = await Host.open({ root });
const found = Object.keys(host.discover("Tool")).length;
// The first line stops the clock, as in bare-start.js.
process.getBuiltinModule("fs").writeSync(1, "started\n");

if (found !== Number(count)) throw new Error(`Discovered ${found} classes, not ${count}.`);
await (await import("./finish.js")).finish({}, host);
