import { existsSync } from "node:fs";
import { join } from "node:path";
import { build } from "esbuild";

/** Builds what runs inside an isolate into `dist/guest`. */
export async function buildGuest(root: string): Promise<void> {
  if (!existsSync(join(root, "sandbox/guest/main.ts"))) return;
  // The script's value is the module's exports, so that nothing is left on the guest's global object.
  await build({
    absWorkingDir: root,
    entryPoints: { core: "sandbox/guest/main.ts" },
    outdir: "dist/guest",
    bundle: true,
    format: "iife",
    globalName: "core",
    banner: { js: '(() => { "use strict";' },
    footer: { js: "return core.boot; })()" },
    target: "es2022",
    minify: true,
    logLevel: "warning",
  });
}
