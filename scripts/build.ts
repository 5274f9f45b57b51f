import { chmodSync, existsSync, rmSync } from "node:fs";
import { join } from "node:path";
import { type BuildOptions, build } from "esbuild";
import { buildGuest } from "./build-guest.ts";
import { buildTypes } from "./build-types.ts";

const root = join(import.meta.dirname, "..");
const dist = join(root, "dist");

function present(entries: Record<string, string>): Record<string, string> {
  return Object.fromEntries(Object.entries(entries).filter(([, file]) => existsSync(join(root, file))));
}

const forNode: BuildOptions = {
  absWorkingDir: root,
  outdir: dist,
  bundle: true,
  platform: "node",
  target: "node20",
  packages: "external",
  logLevel: "warning",
};

rmSync(dist, { recursive: true, force: true });
await Promise.all([
  build({
    ...forNode,
    entryPoints: present({
      index: "host/index.ts",
      sdk: "sdk/index.ts",
      testing: "host/testing/index.ts",
      cli: "cli/main.ts",
    }),
    format: "esm",
    splitting: true,
    chunkNames: "chunks/[name]-[hash]",
  }),
  // CommonJS, because a runner's start-up time is part of a plugin's first call.
  build({
    ...forNode,
    entryPoints: present({
      runner: "sandbox/runner/main.ts",
      inline: "sandbox/runner/inline.ts",
      watchdog: "sandbox/runner/watchdog.ts",
    }),
    format: "cjs",
    outExtension: { ".js": ".cjs" },
  }),
  buildGuest(root),
]);
if (existsSync(join(dist, "cli.js"))) chmodSync(join(dist, "cli.js"), 0o755);
if (process.argv.includes("--types")) buildTypes(root);
