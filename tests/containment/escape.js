import { chmodSync } from "node:fs";
import { join } from "node:path";
import { scratch, writeFiles } from "../support/project.js";
import { openSandbox, tool } from "../support/sandbox.js";

/** `npm run test:node` names another. */
const NODE = process.env.OFFSHOOT_TEST_NODE ?? process.execPath;

const BODY = `
  ping() { return "pong"; }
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

const node = nodeWith(join(import.meta.dirname, "escaped-runner.cjs"));

/** A host with two plugins, whose `escape(code)` runs the body of a function in their runner's own JavaScript. */
export function openEscaped(sandbox) {
  return openSandbox({
    plugins: { Bad: plugin("Bad"), Good: plugin("Good") },
    sandbox: { node, ...sandbox },
  });
}
