import assert from "node:assert/strict";
import { measureAdditions } from "./additions.js";
import { finish } from "./finish.js";
import { openFleet } from "./fleet.js";

const [root, count] = [process.argv[2], Number(process.argv[3])];
const fleet = await openFleet(root);
const sample = await measureAdditions(fleet.wake, count, fleet.host);
assert.equal(fleet.confirm(count), 1, "The plugins do not share one runner.");
await finish(sample, fleet.host);
