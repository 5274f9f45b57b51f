import { existsSync, readdirSync } from "node:fs";
import { basename, dirname, join, resolve } from "node:path";
import { type BuildOptions, build, type Plugin } from "esbuild";
import { MODULE_PARTS, type PartExport } from "../sandbox/guest/platform/modules.ts";

const PARTS = "sandbox/guest/parts";

/**
 * Turns an import of a Node module or of another part into `kernel.part()`, so that an isolate has one Buffer and
 * one EventEmitter however many parts use them.
 */
function shareParts(root: string): Plugin {
  const shared = (target: PartExport) => ({ path: target.join("."), namespace: "part", pluginData: target });
  return {
    name: "share-parts",
    setup(builder) {
      builder.onResolve({ filter: /^\..*\.ts$/ }, ({ kind, path, resolveDir }) => {
        const isPart = kind !== "entry-point" && dirname(resolve(resolveDir, path)) === join(root, PARTS);
        return isPart ? shared([basename(path, ".ts")]) : undefined;
      });
      builder.onResolve({ filter: /^(node:)?[a-z_/]+$/ }, ({ path }) => {
        const target = MODULE_PARTS[path.replace(/^node:/, "")];
        return target && shared(target);
      });
      builder.onLoad({ filter: /./, namespace: "part" }, ({ pluginData: [part, name] }) => ({
        contents: `module.exports = offshootKernel.part("${part}")${name ? `.${name}` : ""};`,
      }));
    },
  };
}

/** Builds what runs inside an isolate into `dist/guest`. */
export async function buildGuest(root: string): Promise<void> {
  // Each script's value is what it exports, so that nothing is left on the guest's global object.
  const common: BuildOptions = {
    absWorkingDir: root,
    outdir: "dist/guest",
    bundle: true,
    format: "iife",
    target: "es2022",
    logLevel: "warning",
  };
  const parts = readdirSync(join(root, PARTS)).filter((name) => name.endsWith(".ts"));
  await Promise.all([
    existsSync(join(root, "sandbox/guest/main.ts")) &&
      build({
        ...common,
        entryPoints: { core: "sandbox/guest/main.ts" },
        globalName: "core",
        banner: { js: '(() => { "use strict";' },
        footer: { js: "return core.boot; })()" },
        minify: true,
      }),
    build({
      ...common,
      entryPoints: parts.map((name) => `${PARTS}/${name}`),
      globalName: "part",
      banner: { js: '(function (offshootKernel) { "use strict";' },
      footer: { js: "return part; })" },
      // Names stay, since plugins see them in stack traces and as `constructor.name`.
      minifyWhitespace: true,
      minifySyntax: true,
      plugins: [shareParts(root)],
    }),
  ]);
}
