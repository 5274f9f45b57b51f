import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { checkout } from "../../../tests/support/project.js";

/** For the peers that have limits. They pay for keeping them, and a slow machine does not trip them. */
export const LIMITS = { memoryMb: 128, timeoutMs: 60_000 };

/** A file of work/ as a script that defines `work`. esbuild's command leaves no service or thread in this process. */
export function workScript(work) {
  const entry = join(import.meta.dirname, `../work/${work}.js`);
  const args = [entry, "--bundle", "--format=iife", "--global-name=work"];
  return execFileSync(join(checkout, "node_modules/.bin/esbuild"), args, { encoding: "utf8" });
}

/** An object with `make(name)` for each name. */
export function methods(names, make) {
  return Object.fromEntries(names.map((name) => [name, make(name)]));
}
