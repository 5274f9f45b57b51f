// Starts workerd and calls one member. Given a count, it times each further member instead.
import assert from "node:assert/strict";
import { open } from "../contenders/workerd.js";
import { measureAdditions } from "./additions.js";
import { finish } from "./finish.js";

const count = Number(process.argv[2] ?? 0);
const began = performance.now();
const { host, ask } = await open();
async function wake(from, to) {
  for (let number = from; number < to; number++) assert.equal(await ask(number, 1, 2), 3 + number);
}
await wake(0, 1);
await finish(count ? await measureAdditions(wake, count, host) : { ms: performance.now() - began }, host);
