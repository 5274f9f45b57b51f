// What start-up loads that it should not. Apart from start.js, because watching costs time.
import assert from "node:assert/strict";
import { subscribe } from "node:diagnostics_channel";
import { registerHooks } from "node:module";

const UNWANTED =
  /node_modules\/(esbuild|acorn|acorn-walk|isolated-vm)\/.*\.[cm]?js$|dist\/(runner|inline|watchdog)\.cjs/;

const seen = new Set();
registerHooks({
  load(url, context, next) {
    const [, library, script] = UNWANTED.exec(url) ?? [];
    if (library ?? script) seen.add(library ?? script);
    return next(url, context);
  },
});
subscribe("child_process", () => seen.add("a child process"));
subscribe("worker_threads", () => seen.add("a thread"));

const { Host } = await import("offshoot");
const host = await Host.open({ root: process.argv[2] });
const { Member0 } = host.discover("Tool");
await new Promise(setImmediate);
const loaded = [...seen];

// An empty list means something only if the watch sees these when they do load.
await import("acorn");
new Member0().add(1, 2);
assert.ok(seen.has("acorn") && seen.has("a child process"), "The watch missed acorn or the runner.");
console.log(JSON.stringify({ loaded }));
await host.close();
