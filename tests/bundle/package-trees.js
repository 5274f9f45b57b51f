import * as fc from "fast-check";

const FILES =
  `index.js index.json util.js util.ts util.mjs util.json util/index.js util/index.json util/index.ts
  util/deep/index.js util/deep.js a%20b.js a+b.js main.js main/index.js dist/index.js dist/util.js dist/util.cjs`
    .split(/\s+/)
    .map((name) => name.replace("+", " "));
const PATHS =
  `index.js util util/ util/. util.js util.mjs util/index.js util/deep util/deep/.. a%20b.js a%20b %75til.js
  util.js?x util.js#y util%2findex.js main main.js dist dist/util dist/util.js dist/../util.js gone.js`.split(
    /\s+/,
  );
const CONDITIONS = ["node", "import", "require", "module-sync", "default", "browser", "types"];
const IMPORTERS = ["from.js", "util/from.js", "util/deep/from.js", "dist/from.js"];
const VENDORED = "dist/node_modules/dep";

const path = fc.constantFrom(...PATHS);
const record = (keys, value, minLength) =>
  fc
    .uniqueArray(fc.tuple(fc.constantFrom(...keys), value), {
      selector: ([key]) => key,
      minLength,
      maxLength: 4,
    })
    .map(Object.fromEntries);
const { target } = fc.letrec((tie) => ({
  target: fc.oneof(
    { maxDepth: 3 },
    { weight: 4, arbitrary: path.map((name) => `./${name}`) },
    fc.constantFrom(
      null,
      null,
      7,
      "util.js",
      "../util.js",
      "dep",
      "dep/util",
      "./*.js",
      "./*",
      "./*/index.js",
    ),
    { weight: 2, arbitrary: fc.array(tie("target"), { maxLength: 3 }) },
    { weight: 3, arbitrary: record(CONDITIONS, tie("target"), 1) },
  ),
}));
const manifest = fc.record(
  {
    main: path,
    module: path,
    exports: fc.oneof(target, record([".", "./util", "./*", "./*.js", "./u*", "./*/*"], target, 2)),
    imports: record(["#a", "#p/*", "#p/*.js"], target, 2),
  },
  { requiredKeys: [] },
);
const folder = fc.record({ manifest, files: fc.subarray(FILES, { minLength: 9 }) });
const specifier = fc.oneof(
  fc.constantFrom(".", "..", "./", "../", "../..", "lib", "dep", "#a", "#p/util", "#p/util.js"),
  fc.tuple(fc.constantFrom("./", "../", "lib/", "dep/", "#p/"), path).map((parts) => parts.join("")),
);
const tree = fc.record({
  lib: folder,
  dep: folder,
  vendored: fc.option(folder, { freq: 2 }),
  inner: fc.option(fc.record({ main: fc.constantFrom("deep", "deep/", "../main", ".", "gone") }), {
    freq: 2,
  }),
  imports: fc.array(fc.record({ from: fc.constantFrom(...IMPORTERS), specifier, isRequire: fc.boolean() }), {
    minLength: 100,
    maxLength: 100,
  }),
});

function filesOf(at, name, { manifest, files }, fields) {
  return [
    [`${at}/package.json`, JSON.stringify({ name, version: "1.0.0", ...manifest, ...fields })],
    ...files.map((file) => [`${at}/${file}`, "0"]),
  ];
}

/** Projects with the library `lib` and its dependency `dep`, each with imports to try from the files of `lib`. */
export async function packageTrees(seed, count) {
  const trees = await fc.sample(tree, { seed, numRuns: count, unbiased: true });
  return trees.map(({ lib, dep, vendored, inner, imports }) => ({
    imports,
    files: Object.fromEntries([
      ...filesOf("node_modules/lib", "lib", lib, { dependencies: { dep: "*" } }),
      ...filesOf("node_modules/dep", "dep", dep),
      ...(vendored ? filesOf(`node_modules/lib/${VENDORED}`, "dep", vendored) : []),
      ...(inner ? [["node_modules/lib/util/package.json", JSON.stringify(inner)]] : []),
      ...IMPORTERS.map((file) => [`node_modules/lib/${file}`, "0"]),
    ]),
  }));
}
