// Times the 1,000th to the 5,000th small call of a new process, while V8 is still compiling the way there and back.
import assert from "node:assert/strict";
import { finish } from "./finish.js";

const [FROM, TO] = [1000, 5000];
const { contender: name, options } = JSON.parse(process.argv[2]);
const { open } = await import(`../contenders/${name}.js`);
const { api, alwaysAsync, host, close } = await open({ work: "basic", ...options });
let [began, sum] = [0, 0];
for (let index = 0; index < TO; index++) {
  if (index === FROM) began = performance.now();
  sum += alwaysAsync ? await api.add(index, 1) : api.add(index, 1);
}
const ms = (performance.now() - began) / (TO - FROM);
assert.equal(sum, (TO * (TO + 1)) / 2);
await finish({ ms }, host);
await close();
