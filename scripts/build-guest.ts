import { existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { type BuildOptions, build, type Plugin } from "esbuild";
import { LIMITS } from "../sandbox/wire/limits.ts";
import { thirdPartyNotices } from "./guest-notices.ts";
import { PARTS_FOLDER, shareParts } from "./guest-parts.ts";

/** Every isolate parses the core. So it gets the few limits that it uses as numbers, and none of the tables. */
const inlineLimits: Plugin = {
  name: "inline-limits",
  setup(builder) {
    builder.onLoad({ filter: /[\\/]sandbox[\\/].*\.ts$/ }, ({ path }) => ({
      // TypeScript drops an import that nothing uses.
      contents: readFileSync(path, "utf8").replace(
        /\bLIMITS\.(\w+)/g,
        (_, name: keyof typeof LIMITS) => `(${LIMITS[name]})`,
      ),
      loader: "ts",
    }));
  },
};

/** Builds what runs inside an isolate into `dist/guest`. */
export async function buildGuest(root: string): Promise<void> {
  // Each script's value is what it exports, so that nothing is left on the guest's global object.
  const common = {
    absWorkingDir: root,
    outdir: "dist/guest",
    bundle: true,
    format: "iife",
    target: "es2022",
    minify: true,
    legalComments: "none",
    logLevel: "warning",
  } satisfies BuildOptions;
  const partFiles = readdirSync(join(root, PARTS_FOLDER)).filter((name) => name.endsWith(".ts"));
  const [parts] = await Promise.all([
    build({
      ...common,
      entryPoints: partFiles.map((name) => `${PARTS_FOLDER}/${name}`),
      globalName: "part",
      banner: { js: '(function (offshootKernel) { "use strict";' },
      footer: { js: "return part; })" },
      // Plugins see names in stack traces and as `constructor.name`.
      keepNames: true,
      metafile: true,
      plugins: [shareParts(root)],
    }),
    existsSync(join(root, "sandbox/guest/main.ts")) &&
      build({
        ...common,
        entryPoints: { core: "sandbox/guest/main.ts" },
        globalName: "core",
        plugins: [inlineLimits],
        tsconfigRaw: { compilerOptions: { useDefineForClassFields: true } },
        banner: { js: '(() => { "use strict";' },
        footer: { js: "return core.boot; })()" },
      }),
  ]);
  const notices = thirdPartyNotices(root, Object.keys(parts.metafile.inputs));
  writeFileSync(join(root, "dist/THIRD-PARTY-NOTICES.txt"), notices);
}
