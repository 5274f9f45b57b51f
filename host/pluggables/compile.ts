import { readFile } from "node:fs/promises";
import { isBuiltin } from "node:module";
import { dirname, extname, join } from "node:path";
import { pathToFileURL } from "node:url";
import { build, type Loader, type Plugin } from "esbuild";
import { assetPath } from "../../sandbox/client/assets.ts";
import { decodeText } from "../project/read-text.ts";

const OWN_ENTRIES = new Map([
  ["offshoot", assetPath("index.js")],
  ["offshoot/sdk", assetPath("sdk.js")],
]);

/** Leaves packages to Node, so that the modules share them with the application. */
const packagesStayOutside: Plugin = {
  name: "packages-stay-outside",
  setup(builder) {
    builder.onResolve({ filter: /^[^./]/ }, async ({ path, kind, resolveDir, importer, pluginData }) => {
      if (pluginData || isBuiltin(path)) return undefined;
      const options = { kind, resolveDir, importer, pluginData: true };
      const file = OWN_ENTRIES.get(path) ?? (await builder.resolve(path, options)).path;
      if (!/\.([cm]?js|node)$/.test(file)) return undefined;
      return { path: kind === "require-call" ? file : pathToFileURL(file).href, external: true };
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
const filesKeepTheirPlace: Plugin = {
  name: "files-keep-their-place",
  setup(builder) {
    builder.onLoad({ filter: /\.[cm]?[jt]sx?$/ }, async ({ path }) => {
      const [url, file, folder] = [pathToFileURL(path).href, path, dirname(path)].map((text) =>
        JSON.stringify(text),
      );
      const place = `const __offshootUrl = ${url}, __offshootFile = ${file}, __offshootFolder = ${folder};`;
      const source = (decodeText(await readFile(path), path).text ?? "").replace(/^#!/, "//");
      return { contents: place + source, loader: extname(path).replace(/^\.[cm]?/, "") as Loader };
    });
  },
};

let compilations = 0;

/** Imports host modules that this process cannot import as they are. Nothing is written to disk. */
export async function importCompiled(root: string, files: string[]): Promise<object[]> {
  const contents = files
    .map((file, index) => `export * as module${index} from ${JSON.stringify(file)};`)
    .join("\n");
  const requireFrom = JSON.stringify(join(root, "package.json"));
  const { outputFiles } = await build({
    stdin: { contents, resolveDir: root },
    absWorkingDir: root,
    bundle: true,
    write: false,
    format: "esm",
    platform: "node",
    target: "node20",
    mainFields: ["main"],
    conditions: [],
    keepNames: true,
    define: OWN_PLACE,
    banner: { js: `const require = process.getBuiltinModule("node:module").createRequire(${requireFrom});` },
    footer: { js: `//# sourceURL=offshoot:modules/${++compilations}` },
    plugins: [packagesStayOutside, filesKeepTheirPlace],
    logLevel: "silent",
  });
  const compiled = await import(
    `data:text/javascript;base64,${Buffer.from(outputFiles[0]?.text ?? "").toString("base64")}`
  );
  return files.map((_, index) => compiled[`module${index}`]);
}
