import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { createRequire, isBuiltin } from "node:module";
import { basename, join } from "node:path";
import { isModuleNamespaceObject } from "node:util/types";
import { type BuildOptions, build, type Plugin } from "esbuild";

// Node loads dist/*.js. Other loaders get entries of their own, by the conditions under `exports` in package.json:
// - `node-addons` is set by Node and Jest, and by no bundler. Only Jest's `require` lacks `module-sync` there.
// - `module` is set by bundlers.
// - `module-sync` by itself is set by tools that trace which files Node will load.

/** Each entry's name and source, from the declarations that package.json names for it. */
function publicEntries(root: string): { name: string; source: string }[] {
  const { exports } = JSON.parse(readFileSync(join(root, "package.json"), "utf8"));
  return Object.entries<{ types?: string }>(exports).flatMap(([subpath, { types }]) =>
    types
      ? {
          name: subpath === "." ? "index" : basename(subpath),
          source: types.replace("dist/types/", "").replace(/\.d\.ts$/, ".ts"),
        }
      : [],
  );
}

function write(root: string, folder: string, file: string, text: string): void {
  mkdirSync(join(root, "dist", folder), { recursive: true });
  writeFileSync(join(root, "dist", folder, file), text);
}

/** dist/bundled: each entry passes on the exports of the installed package. The SDK can be bundled as it is. */
export async function buildForBundlers(root: string, common: BuildOptions): Promise<void> {
  const entries = publicEntries(root).filter(({ name }) => name !== "sdk");
  await build({ ...common, entryPoints: { "bundled/installed": "host/bundled.ts" }, format: "esm" });
  const { metafile } = await build({
    ...common,
    entryPoints: entries.map(({ name }) => `dist/${name}.js`),
    outdir: "unwritten",
    bundle: false,
    format: "esm",
    write: false,
    metafile: true,
  });
  for (const { name } of entries) {
    const names = metafile.outputs[`unwritten/${name}.js`]?.exports.join(", ");
    const text = `import { installed } from "./installed.js";\nexport const { ${names} } = installed("${name}.js");\n`;
    write(root, "bundled", `${name}.js`, text);
  }
}

/** Jest's `require` cannot load a package that is only an ES module, and Node's own can. */
function modulesGoToNode(root: string): Plugin {
  const require = createRequire(join(root, "package.json"));
  return {
    name: "modules-go-to-node",
    setup(builder) {
      builder.onResolve({ filter: /^[^./]/, namespace: "file" }, ({ path }) =>
        !isBuiltin(path) && isModuleNamespaceObject(require(path))
          ? { path, namespace: "by-node" }
          : undefined,
      );
      builder.onLoad({ filter: /./, namespace: "by-node" }, ({ path }) => ({
        contents: `const node = require("node:vm").runInThisContext("process");
          module.exports = node.getBuiltinModule("node:module").createRequire(__filename)("${path}");`,
      }));
    },
  };
}

/**
 * dist/commonjs: the library for a `require` that cannot load ES modules, which is Jest's. It runs in the test's own
 * realm, so that what a plugin returns or throws is an instance of the test's classes.
 */
export async function buildForJest(root: string, common: BuildOptions): Promise<void> {
  const entries = publicEntries(root);
  const contents = entries.map(({ name, source }) => `export * as ${name} from "${source}";`).join("\n");
  await build({
    ...common,
    stdin: { contents, resolveDir: root },
    outdir: undefined,
    outfile: "dist/commonjs/all.cjs",
    format: "cjs",
    minifyWhitespace: true,
    lineLimit: 200,
    supported: { "dynamic-import": false },
    define: { "import.meta.url": "__url" },
    banner: { js: '"use strict"; const __url = require("node:url").pathToFileURL(__filename).href;' },
    // The timers that a test's fake ones cannot stop.
    inject: ["sandbox/wire/time.ts"],
    plugins: [modulesGoToNode(root)],
  });
  for (const { name } of entries)
    write(root, "commonjs", `${name}.cjs`, `module.exports = { ...require("./all.cjs").${name} };\n`);
}
