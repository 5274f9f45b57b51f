import { chmodSync, rmSync } from "node:fs";
import { join } from "node:path";
import { type BuildOptions, build } from "esbuild";
import { buildGuest } from "./build-guest.ts";
import { buildLibrary } from "./build-library.ts";
import { buildForBundlers, buildForJest } from "./build-loaders.ts";
import { buildTypes } from "./build-types.ts";

const root = join(import.meta.dirname, "..");
const dist = join(root, "dist");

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
  buildLibrary(root, forNode).then(() => buildForBundlers(root, forNode)),
  buildForJest(root, forNode),
  // CommonJS, because a runner's start-up time is part of a plugin's first call.
  build({
    ...forNode,
    entryPoints: {
      runner: "sandbox/runner/main.ts",
      inline: "sandbox/runner/inline.ts",
      watchdog: "sandbox/runner/watchdog.ts",
      inspector: "host/tools/inspector/endpoint.ts",
      broker: "sandbox/client/broker.ts",
      "runner-broker": "sandbox/runner/broker.ts",
    },
    format: "cjs",
    outExtension: { ".js": ".cjs" },
  }),
  buildGuest(root),
]);
chmodSync(join(dist, "cli.js"), 0o755);
if (process.argv.includes("--types")) buildTypes(root);
