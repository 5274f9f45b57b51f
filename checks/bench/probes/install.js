import { readdirSync } from "node:fs";
import { join } from "node:path";
import { Host } from "offshoot";

const [root] = process.argv.slice(2);
const host = await Host.open({ root });
const began = performance.now();
await host.install(readdirSync(join(root, "plugins")));
console.log(JSON.stringify({ ms: performance.now() - began }));
await host.close();
