import { readFile } from "node:fs/promises";
import { isBuiltin } from "node:module";
import { dirname, extname, join } from "node:path";
import { pathToFileURL } from "node:url";
import { build, type Loader, type Plugin } from "esbuild";
import { assetPath } from "../../sandbox/client/assets.ts";
import { errorMessage } from "../project/errors.ts";
import { decodeText } from "../project/read-text.ts";
import { MetadataCompiler } from "./decorator-metadata.ts";
import { findBuilt, isTypeScript } from "./find-module.ts";
import { IS_COMMONJS, importFile } from "./import-file.ts";

const OWN_ENTRIES = new Map([
  ["offshoot", assetPath(IS_COMMONJS ? "commonjs/index.cjs" : "index.js")],
  ["offshoot/sdk", assetPath(IS_COMMONJS ? "commonjs/sdk.cjs" : "sdk.js")],
]);

/** A React framework's mark for server code. Only its own bundler can import it. */
const serverOnlyIsEmpty: Plugin = {
  name: "server-only-is-empty",
  setup(builder) {
    builder.onResolve({ filter: /^server-only$/ }, ({ path }) => ({ path, namespace: "empty" }));
    builder.onLoad({ filter: /./, namespace: "empty" }, () => ({ contents: "" }));
  },
};

/** Leaves packages to Node, so that the modules share them with the application. */
const packagesStayOutside: Plugin = {
  name: "packages-stay-outside",
  setup(builder) {
    builder.onResolve({ filter: /^[^./]/ }, async ({ path, kind, resolveDir, importer, pluginData }) => {
      if (pluginData || isBuiltin(path)) return undefined;
      const options = { kind, resolveDir, importer, pluginData: true };
      const file = OWN_ENTRIES.get(path) ?? (await builder.resolve(path, options)).path;
      if (!/\.([cm]?js|node)$/.test(file)) return undefined;
      return {
        path: IS_COMMONJS || kind === "require-call" ? file : pathToFileURL(file).href,
        external: true,
      };
    });
  },
};

const OWN_PLACE = {
  "import.meta.url": "__offshootUrl",
  "import.meta.filename": "__offshootFile",
  "import.meta.dirname": "__offshootFolder",
  __filename: "__offshootFile",
  __dirname: "__offshootFolder",
};

/** Keeps `import.meta.url` and its kin pointing at each source file. */
function filesKeepTheirPlace(metadata: MetadataCompiler): Plugin {
  return {
    name: "files-keep-their-place",
    setup(builder) {
      builder.onLoad({ filter: /\.[cm]?[jt]sx?$/ }, async ({ path }) => {
        const [url, file, folder] = [pathToFileURL(path).href, path, dirname(path)].map((text) =>
          JSON.stringify(text),
        );
        const place = `const __offshootUrl = ${url}, __offshootFile = ${file}, __offshootFolder = ${folder};`;
        const source = decodeText(await readFile(path), path).text ?? "";
        const code = (isTypeScript(path) && metadata.compile(path, source)) || source;
        const loader = extname(path).replace(/^\.[cm]?/, "") as Loader;
        return { contents: place + code.replace(/^#!/, "//"), loader };
      });
    },
  };
}

let compilations = 0;

async function evaluate(code: string): Promise<Record<string, object>> {
  if (!IS_COMMONJS) return import(`data:text/javascript;base64,${Buffer.from(code).toString("base64")}`);
  const module = { exports: {} };
  // node:vm would compile it outside the test's realm.
  new Function("module", code)(module);
  return module.exports;
}

async function compileAndImport(
  root: string,
  files: string[],
  metadata: MetadataCompiler,
): Promise<object[]> {
  const contents = files
    .map((file, index) => `export * as module${index} from ${JSON.stringify(file)};`)
    .join("\n");
  const requireFrom = JSON.stringify(join(root, "package.json"));
  const { outputFiles } = await build({
    stdin: { contents, resolveDir: root },
    absWorkingDir: root,
    bundle: true,
    write: false,
    format: IS_COMMONJS ? "cjs" : "esm",
    platform: "node",
    target: "node20",
    mainFields: ["main"],
    conditions: [],
    keepNames: true,
    define: OWN_PLACE,
    banner: { js: `const require = process.getBuiltinModule("node:module").createRequire(${requireFrom});` },
    footer: { js: `//# sourceURL=offshoot:modules/${++compilations}` },
    plugins: [serverOnlyIsEmpty, packagesStayOutside, filesKeepTheirPlace(metadata)],
    logLevel: "silent",
  });
  const compiled = await evaluate(outputFiles[0]?.text ?? "");
  return files.map((_, index) => compiled[`module${index}`] as object);
}

/** Imports host modules that this process cannot import as they are. Nothing is written to disk. */
export async function importCompiled(root: string, files: string[]): Promise<object[]> {
  const metadata = new MetadataCompiler();
  try {
    return await compileAndImport(root, files, metadata);
  } catch (error) {
    if (!metadata.isLacking) throw error;
    const builds = files.flatMap((file) => (isTypeScript(file) ? (findBuilt(root, file, file) ?? []) : file));
    if (builds.length === files.length) return Promise.all(builds.map(importFile));
    const advice =
      "It was compiled without `emitDecoratorMetadata`, which needs TypeScript 6 or earlier in the project. Otherwise build the application first, and Offshoot uses that build.";
    throw new Error(`${errorMessage(error)}\n${advice}`, { cause: error });
  }
}
