// A plugin's first call: "cold", after "warm", or after a "crash" in a host that has taken calls for two seconds.
import assert from "node:assert/strict";
import { setTimeout } from "node:timers/promises";
import { Host } from "offshoot";
import { finish } from "./finish.js";

const [root, state] = process.argv.slice(2);
const host = await Host.open({ root });
const { Sized } = host.discover("Tool");
if (state === "warm") await host.warm();
if (state === "crash") {
  for (let count = 0; count < 200; count++) await setTimeout(10, assert.equal(new Sized().add(1, 2), 3));
  const crashed = new Promise((resolve) => host.on("crash", resolve));
  const keepAlive = setInterval(() => {}, 1000);
  process.kill(host.stats().Sized.pid, "SIGKILL");
  await crashed;
  clearInterval(keepAlive);
}
const began = performance.now();
const answer = new Sized().add(1, 2);
const ms = performance.now() - began;
assert.equal(answer, 3);
await finish({ ms }, host);
