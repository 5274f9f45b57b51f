import { chmodSync } from "node:fs";
import { join } from "node:path";
import { SYSTEM_CALLS } from "../../sandbox/runner/confine/system-calls.ts";
import { scratch, writeFiles } from "../support/project.js";
import { openSandbox, tool } from "../support/sandbox.js";

/** `npm run test:node` names another. */
const NODE = process.env.OFFSHOOT_TEST_NODE ?? process.execPath;

export const isX64 = process.arch === "x64";
export const numberOf = (name) => SYSTEM_CALLS.find((row) => row[0] === name)[isX64 ? 1 : 2];

const BODY = `
  ping() { return "pong"; }
  call(callback) { callback(); }
  keepCalling(callback) { setInterval(() => callback(Promise.resolve()), 300); }
  escape(code) { return JSON.parse(brotliCompressSync(code).toString()); }`;
const plugin = (name) => tool(BODY, 'import { brotliCompressSync } from "node:zlib";', name);

/** A program to name as `sandbox.node`. It starts Node without the permission model, and with these scripts loaded. */
export function nodeWith(...scripts) {
  const folder = scratch("offshoot-node-");
  writeFiles(folder, {
    node: `#!/bin/sh
if [ "$1" = -p ]; then exec "${NODE}" -p "process.execPath = '$0'; $2"; fi
for word; do shift; case "$word" in *permission | --allow-*) ;; *) set -- "$@" "$word" ;; esac; done
exec "${NODE}" ${scripts.map((script) => `--require "${script}"`).join(" ")} "$@"
`,
  });
  chmodSync(join(folder, "node"), 0o755);
  return join(folder, "node");
}

export const ESCAPE = join(import.meta.dirname, "escaped-runner.cjs");
const node = nodeWith(ESCAPE);

/** A host with two plugins, whose `escape(code)` runs the body of a function in their runner's own JavaScript. */
export function openEscaped(sandbox) {
  return openSandbox({
    plugins: { Bad: plugin("Bad"), Good: plugin("Good") },
    sandbox: { node, ...sandbox },
  });
}
