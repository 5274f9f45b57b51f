import { join, resolve } from "node:path";
import { type BuildOptions, build, type Plugin } from "esbuild";

/**
 * esbuild gives each set of files that some `import()` shares a chunk of its own, and loading dozens of chunks
 * doubles start-up. When every lazy entry also imports the main one, what start-up needs falls into one chunk.
 */
function oneChunkAtStart(root: string): Plugin {
  const main = JSON.stringify(join(root, "host/index.ts"));
  return {
    name: "one-chunk-at-start",
    setup(builder) {
      builder.onResolve({ filter: /^\..*\.ts$/ }, ({ kind, path, resolveDir }) => {
        const file = resolve(resolveDir, path).slice(root.length + 1);
        const isOtherEntry = kind === "entry-point" && !/^(host|sdk)\/index\.ts$/.test(file);
        return kind === "dynamic-import" || isOtherEntry ? { path: file, namespace: "lazy" } : undefined;
      });
      builder.onLoad({ filter: /./, namespace: "lazy" }, ({ path }) => {
        const shebang = path === "cli/main.ts" ? "#!/usr/bin/env node\n" : "";
        return { contents: `${shebang}import ${main}; export * from "./${path}";`, resolveDir: root };
      });
    },
  };
}

/** Importing one of Node's modules as ESM reads all its exports, which loads everything that it would load lazily. */
const builtInsOnDemand: Plugin = {
  name: "built-ins-on-demand",
  setup(builder) {
    builder.onResolve({ filter: /^node:/ }, ({ path }) => ({ path, namespace: "built-in" }));
    builder.onLoad({ filter: /./, namespace: "built-in" }, ({ path }) => ({
      contents: `module.exports = process.getBuiltinModule("${path}");`,
    }));
  },
};

/** Builds what applications import, and the command line. */
export async function buildLibrary(root: string, common: BuildOptions): Promise<void> {
  await build({
    ...common,
    entryPoints: {
      index: "./host/index.ts",
      sdk: "./sdk/index.ts",
      testing: "./host/tools/testing/index.ts",
      postgres: "./host/grants/storage/postgres/index.ts",
      cli: "./cli/main.ts",
      builder: "./host/plugins/loaded/builder.ts",
    },
    format: "esm",
    splitting: true,
    chunkNames: "chunks/[name]-[hash]",
    plugins: [oneChunkAtStart(root), builtInsOnDemand],
  });
}
