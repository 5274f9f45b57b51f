import assert from "node:assert/strict";
import { Host } from "offshoot";
import { finish } from "./finish.js";

const host = await Host.open({ root: process.argv[2] });
const { Sized } = host.discover("Tool");
const began = performance.now();
const answer = new Sized().add(1, 2);
const ms = performance.now() - began;
assert.equal(answer, 3);
await finish({ ms }, host);
