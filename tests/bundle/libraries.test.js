import { test } from "uvu";
import * as assert from "uvu/assert";
import { assertRefused, build, exported, packageFiles, SECRET } from "./support.js";

const main = 'export { default } from "lib";';
const library = (manifest, files, more = {}) => ({
  main,
  libraries: ["lib"],
  files: { ...packageFiles("node_modules/lib", manifest, files), ...more },
});
const says = (value) => `module.exports = ${JSON.stringify(value)};`;

test("resolves exports by condition, pattern and specificity", async () => {
  const exports = {
    ".": { types: "./none", browser: { development: "./none" }, import: "./i.js", require: "./r.js" },
    "./*": "./any/*.js",
    "./deep/*.js": ["./deeper/*.js"],
    "./private/*": null,
    "./(a+)+$*": "./none",
  };
  const names = ["i", "r", "any/a", "deeper/b", "any/private/c"];
  const description = library(
    { exports },
    Object.fromEntries(names.map((name) => [`${name}.js`, says(name)])),
  );
  const source =
    'import i from "lib"; export default [i, require("lib"), require("lib/a"), require("lib/deep/b.js")];';
  assert.equal(await exported({ ...description, main: source }), names.slice(0, 4));
  await assertRefused({ ...description, main: 'import "lib/private/c";' }, "import/unresolved");
});

const WEB = "// @browserBuilds\n";
const forWeb = (description) => ({ ...description, main: WEB + main });

test("takes Node builds, and all browser builds where one cannot be bundled", async () => {
  const both = (name, node, more) =>
    packageFiles(
      `node_modules/${name}`,
      { exports: { browser: "./w.js", default: "./n.js" }, ...more },
      { "n.js": node, "w.js": says("web"), "a.node": "" },
    );
  const description = (node) => ({
    main: 'import a from "a"; import b from "b"; export default [a, b];',
    libraries: ["a", "b"],
    files: { ...both("a", says("node")), ...both("b", node) },
  });
  assert.equal(await exported(description(says("node"))), ["node", "node"]);
  const native = description('require("./a.node");');
  assert.equal(await exported(native), ["web", "web"]);
  const [note] = (await build(native)).findings;
  assert.equal([note.rule, note.library], ["import/build", "b"]);
  const [, threads] = await exported(description('module.exports = require("worker_threads");'));
  assert.is(threads.isMainThread, true);
  assert.throws(
    () => new threads.Worker(),
    /Node build of b. For its browser build, add the line "\/\/ @browserBuilds"/,
  );
});

test("on request takes the browser build, unless it needs a DOM and the other needs little of Node", async () => {
  const chosen = (web, node) =>
    exported(
      forWeb(
        library(
          { main: "n.js", browser: "w.js" },
          { "w.js": web + says("web"), "n.js": node + says("node") },
        ),
      ),
    );
  const dom = '() => document.createElement("a");';
  assert.is(await chosen("", ""), "web");
  assert.is(await chosen(dom, 'require("zlib"); require("fs");'), "node");
  assert.is(await chosen(dom, 'require("http");'), "web");
});

test("applies a browser map", async () => {
  const files = {
    "index.js": 'module.exports = [require("./a"), require("./b"), require("c")];',
    "a.js": "",
    "b.js": says(1),
    "w.js": says("w"),
  };
  const browser = { "./a.js": "./w.js", "./b": false, c: "./w.js" };
  assert.equal(await exported(forWeb(library({ browser }, files))), ["w", {}, "w"]);
});

test("a library works until it touches a built-in that the sandbox lacks", async () => {
  const files = {
    "index.mjs": `import vm, { createContext } from "vm"; import * as dgram from "node:dgram"; import more from "./more.cjs";
      export default [() => vm.isContext(), () => createContext(), () => new dgram.Socket(), ...more];`,
    "more.cjs": `const http = require("http2"); class Agent extends http.Agent {}
      const read = require("util").promisify(require("vm").measureMemory).name, bound = http.get.bind(http);
      module.exports = [() => new Agent(), bound, () => "" + http.METHODS];`,
  };
  const description = library({ main: "index.mjs" }, files);
  for (const touch of await exported(description)) {
    assert.throws(
      touch,
      /lib@1\.0\.0\/\w+\.[mc]js cannot use "(vm|node:dgram|http2)". The sandbox does not have/,
    );
  }
  const { findings } = await build(description);
  assert.equal(
    [...new Set(findings.map((f) => `${f.rule} ${f.severity} ${f.library}`))],
    ["import/deferred note lib"],
  );
});

test("a require in a try throws at once, so that the fallback runs", async () => {
  const attempt = (name) =>
    `(() => { try { return require("${name}"); } catch (error) { return error.code; } })()`;
  const source = `module.exports = [${["dgram", "undeclared", "./gone", "./a.node"].map(attempt)}];`;
  const codes = await exported(library({}, { "index.js": source, "a.node": "" }));
  assert.equal(codes, Array(4).fill("MODULE_NOT_FOUND"));
  assert.is(await exported({ main: `export default ${attempt("dgram")};` }), "MODULE_NOT_FOUND");
});

test("a missing optional dependency throws when used, and a missing required one is refused", async () => {
  const files = { "index.js": 'const extra = require("extra"); module.exports = () => extra.run();' };
  assert.throws(
    await exported(library({ optionalDependencies: { extra: "1" } }, files)),
    /optional dependency/,
  );
  await assertRefused(library({ dependencies: { extra: "1" } }, files), "import/unresolved");
});

test("a library's glob bundles nothing, and throws when it runs", async () => {
  const files = {
    "index.js": 'module.exports = (name) => require("./locale/" + name);',
    "locale/de.js": says(1),
  };
  const load = await exported(library({}, files));
  assert.throws(() => load("de"), /Cannot load "\.\/locale\/de" at run time/);
});

test("bundles what an ES module loads through createRequire", async () => {
  const source =
    'import { createRequire } from "module"; const require = createRequire(import.meta.url); export default require("./a.json");';
  assert.is(await exported(library({ type: "module" }, { "index.js": source, "a.json": "5" })), 5);
  const renamed = `import module, { createRequire } from "module"; const load$1 = module.createRequire(import.meta.url);
    const later = () => load$1("undeclared"), other = { load$1: (name) => name };
    export default [load$1("./a.json"), createRequire(
      import.meta.url)("./b.cjs"), other.load$1("kept"), later];`;
  const files = { "index.js": renamed, "a.json": "5", "b.cjs": says(6) };
  const [a, b, kept, later] = await exported(library({ type: "module" }, files));
  assert.equal([a, b, kept], [5, 6, "kept"]);
  assert.throws(later, /does not list "undeclared"/);
});

test("among browser builds, code that takes Node's version apart gets one, and code that tests for Node finds none", async () => {
  const source = `const process = { version: "v20.1.0", versions: {} };
    module.exports = [process.versions.node.split(".")[0], typeof process === "object" && (process.versions.node ?? "none")];`;
  assert.equal(await exported(forWeb(library({}, { "index.js": source }))), ["20", "none"]);
});

test("code that never doubts it is in Node gets its version", async () => {
  const source = `const process = { version: "v20.1.0", versions: {} };
    process.versions.node = "assigned"; module.exports = process.versions && process.versions.node;`;
  assert.is(await exported(forWeb(library({}, { "index.js": source }))), "20.1.0");
});

test("a declared package stands in for a built-in that the sandbox lacks", async () => {
  const domain = packageFiles("node_modules/domain", {}, { "index.js": says("npm") });
  const files = { "index.js": 'module.exports = require("domain");' };
  assert.is(await exported(library({ dependencies: { domain: "2" } }, files, domain)), "npm");
});

test("neither a plugin nor a library can import a package that it did not declare", async () => {
  const other = packageFiles("node_modules/other", {}, { "index.js": says(SECRET) });
  const refusal = await assertRefused(
    library({}, { "index.js": 'require("other");' }, other),
    "import/undeclared",
  );
  assert.equal([refusal.findings[0].library, refusal.findings[0].file], ["lib", "node_modules/lib/index.js"]);
  await assertRefused(library({}, { "index.js": 'require("../other");' }, other), "import/outside");
  await assertRefused(library({ main: "../other" }, {}, other), "import/outside");
  await assertRefused({ ...library({}, {}, other), main: 'import "lib/../other";' }, "import/outside");
  await assertRefused(
    { files: other, main: 'import "other"; import "constructor";' },
    "import/undeclared",
    "import/undeclared",
  );
  const own = packageFiles("node_modules/other", {}, { "index.js": says(SECRET) });
  await assertRefused({ own, main: 'import "./node_modules/other";' }, "import/outside");
});

test("lists each library with its licence, size and hash", async () => {
  const { libraries } = await build(library({ license: "MIT" }, { "index.js": says(1) }));
  const [{ hash, ...rest }] = libraries;
  assert.equal(rest, {
    name: "lib",
    version: "1.0.0",
    license: "MIT",
    directory: "node_modules/lib",
    bytes: 19,
  });
  assert.match(hash, /^[0-9a-f]{64}$/);
});

test("a broken package.json is a finding", async () => {
  await assertRefused(library({}, { "package.json": "{", "index.js": "" }), "syntax/error");
  const deep = `{"exports":${"[".repeat(1e5)}${"]".repeat(1e5)}}`;
  await assertRefused(library({}, { "package.json": deep }), "syntax/error");
});

test.run();
