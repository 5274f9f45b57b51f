import assert from "node:assert/strict";
import ivm from "isolated-vm";
import { measureAdditions } from "./additions.js";
import { finish } from "./finish.js";

const count = Number(process.argv[2]);
const held = [];
function wake(from, to) {
  for (let number = from; number < to; number++) {
    const isolate = new ivm.Isolate({ memoryLimit: 128 });
    held.push({ isolate, context: isolate.createContextSync() });
  }
}

await finish(await measureAdditions(wake, count));
for (const { isolate, context } of held) {
  assert.equal(context.evalSync("1 + 2"), 3);
  isolate.dispose();
}
