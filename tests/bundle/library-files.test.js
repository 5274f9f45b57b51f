import { test } from "uvu";
import * as assert from "uvu/assert";
import { bundle } from "../../host/pipeline/bundle/bundle.ts";
import { changedInputs } from "../../host/pipeline/bundle/pins.ts";
import { failure, writeFiles } from "../support/project.js";
import { closeHosts, openSandbox, tool } from "../support/sandbox.js";
import { assertRefused, build, packageFiles, project, SECRET } from "./support.js";

test.after(closeHosts);

const main = 'export { default } from "lib";';
const readable = ({ sources }) =>
  sources.filter(({ loader }) => loader === "binary").map(({ id }) => id.replace("lib@1.0.0/", ""));
const library = (files, more) => ({
  main,
  libraries: ["lib"],
  files: packageFiles("node_modules/lib", {}, files),
  ...more,
});

test("a library reads the files that it names, in every form, with no grant", async () => {
  const files = packageFiles(
    "node_modules/@a/lib",
    {},
    {
      "index.js": `"use strict"; const fs = require("fs"), path = require("path");
      exports.font = (name) => fs.readFileSync(path.join(__dirname, "fonts", name), "latin1");
      exports.call = (name, file, ...args) => fs[name](__dirname + file, ...args);
      exports.stream = () => fs.createReadStream(require.resolve("./extra.bin"), { start: 1 }).toArray();
      exports.computed = (name, file) => [require(name).sep, require(path.join(__dirname, "fonts", file))];
      exports.later = require("./esm/index.mjs").later;
      exports.old = require("./old.js");`,
      "old.js": 'text = require("fs").readFileSync(__dirname + "/old.txt", "utf8"); module.exports = text;',
      "esm/index.mjs": `import { readFile } from "node:fs/promises"; import { fileURLToPath } from "node:url";
      const __dirname = fileURLToPath(new URL(".", import.meta.url));
      export const later = async () => JSON.parse(await readFile(__dirname + "../package.json")).version;`,
      "fonts/deep/c.json": "[1]",
      "fonts/a.afm": "one\r\n",
      "fonts/deep/b c.afm": Uint8Array.of(255),
      "extra.bin": "xyz",
      "old.txt": "old",
      "unnamed.txt": "no",
    },
  );
  const source = tool(
    "run(name, ...args) { return name === 'old' ? lib.old : lib[name](...args); }",
    'import lib from "@a/lib";',
  );
  const { Main, events } = await openSandbox({ plugins: { P: { source, libraries: ["@a/lib"] } }, files });
  const run = (...args) => new Main().run(...args);
  assert.equal([run("font", "a.afm"), run("font", "deep/b c.afm"), run("old")], ["one\r\n", "ÿ", "old"]);
  assert.equal([await run("later"), `${await run("stream")}`], ["1.0.0", "yz"]);
  assert.equal(run("call", "readdirSync", "/fonts"), ["a.afm", "deep"]);
  assert.is(run("call", "existsSync", "/fonts/none"), false);
  assert.match(
    (await failure(() => run("call", "readFileSync", "/unnamed.txt"))).message,
    "that the library's code names",
  );
  for (const [code, ...args] of [
    ["EROFS", "writeFileSync", "/fonts/a.afm", ""],
    ["EROFS", "rmSync", "/old.txt"],
    ["ERR_NOT_SUPPORTED", "readdirSync", "/"],
  ])
    assert.is((await failure(() => run("call", ...args))).code, code);
  assert.equal(run("computed", "path", "deep/c.json"), ["/", [1]]);
  assert.equal(events.denied, []);
  assert.is(
    (await failure(() => run("call", "readFileSync", "/../../../../tool.js"))).code,
    "ERR_PLUGIN_DENIED",
  );
});

test("they are pinned, and review is told of them", async () => {
  const request = project(
    library({ "index.js": 'exports.path = __dirname + "/a.wasm";', "a.wasm": "1", "b.wasm": "2" }),
  );
  const result = await bundle(request);
  assert.equal(readable(result), ["a.wasm"]);
  assert.equal(
    result.findings.map(({ rule }) => rule),
    ["import/files"],
  );
  assert.match(result.findings[0].message, '"lib@1.0.0/a.wasm"');
  writeFiles(request.root, { "node_modules/lib/a.wasm": "changed", "node_modules/lib/b.wasm": "changed" });
  assert.equal(changedInputs(request, result.inputs), [{ id: "lib@1.0.0/a.wasm", change: "changed" }]);
});

test("naming a file gets no more than importing it would", async () => {
  const names = [
    "../../secret.txt",
    "link.txt",
    "linked",
    ".env",
    "data",
    "node_modules/inner/inner.txt",
    "../other/other.txt",
  ];
  const code = names
    .map((name) => `__dirname + "/${name}"; try { require.resolve("./${name}"); } catch {}`)
    .join("\n");
  const result = await build({
    main: `${main} require.resolve("../../secret.txt"); require.resolve("other/other.txt");`,
    libraries: ["lib"],
    files: {
      "package.json": '{ "dependencies": { "lib": "*" } }',
      "secret.txt": SECRET,
      "private/key.txt": SECRET,
      ...packageFiles("node_modules/other", {}, { "other.txt": SECRET }),
      ...packageFiles(
        "packages/lib",
        {},
        {
          "index.js": code,
          ".env": SECRET,
          "data/.key": SECRET,
          "data/open.txt": "open",
          "node_modules/inner/inner.txt": SECRET,
        },
      ),
    },
    links: {
      "node_modules/lib": "../packages/lib",
      "packages/lib/link.txt": "../../secret.txt",
      "packages/lib/linked": "../../private",
      "packages/lib/data/link.txt": "../../../secret.txt",
    },
  });
  assert.ok(result.code);
  assert.equal(readable(result), ["data/open.txt"]);
});

test("what is past the limits is left out and reported, and a module that never uses its path gets nothing", async () => {
  const files = { "many/1": "", "many/2": "", "many/3": "", "large.bin": "x".repeat(101), "small.bin": "x" };
  const code = '[__dirname, "many", "large.bin", "small.bin"];';
  const limits = { libraryFiles: 2, libraryFileBytes: 100 };
  const result = await build(library({ ...files, "index.js": code }, { limits }));
  assert.equal(readable(result), ["small.bin"]);
  assert.ok(result.findings.some(({ message }) => /cannot read .*many.*large\.bin/.test(message)));
  await assertRefused(
    library({ ...files, "index.js": code }, { limits: { listedEntries: 5 } }),
    "limit/file-count",
  );
  assert.equal(readable(await build(library({ ...files, "index.js": code.replace("__dirname", "0") }))), []);
});

test("a library may bind the path variables itself", async () => {
  const files = {
    "index.js":
      'import { __dirname } from "./a.js"; const b = 1, __filename = b; export default [__dirname, __filename];',
    "a.js": 'const { __dirname } = { __dirname: "mine" }; export { __dirname };',
  };
  assert.equal((await build(library(files))).findings, []);
});

test.run();
