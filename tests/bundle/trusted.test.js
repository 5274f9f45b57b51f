import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { bundle } from "../../host/pipeline/bundle/bundle.ts";
import { nodeRuntime } from "../../host/pipeline/bundle/node-runtime.ts";
import { writeFiles } from "../support/project.js";
import { evaluate, packageFiles, project } from "./support.js";

async function trusted(description) {
  const request = project({ ...description, target: "node" });
  const result = await bundle(request);
  assert.not.match(result.code + result.map, request.root);
  const runtime = nodeRuntime({
    folder: request.folder,
    locate: (name) => request.libraries[name],
    sdk: {},
    pluggables: {},
  });
  const run = async () => Object.values(await evaluate(result, runtime))[0].default;
  return { ...request, inputs: result.inputs, run };
}

test("gets Node's modules, computed imports and its real paths", async () => {
  const main = `#!/usr/bin/env node
    import { readFileSync } from "fs"; const name = "node:child_process";
    export default [readFileSync(__dirname + "/a.txt", "utf8"), import.meta.url, typeof (await import(name)).spawn];`;
  const { run, folder } = await trusted({ entry: "files/main.ts", main, own: { "files/a.txt": "a" } });
  assert.equal(await run(), ["a", pathToFileURL(join(folder, "files/main.ts")).href, "function"]);
});

test("a plain library is bundled in its Node build", async () => {
  const exports = { browser: "./web.js", node: "./node.js" };
  const files = packageFiles("node_modules/lib", { exports }, { "node.js": 'module.exports = "node";' });
  const { run, root } = await trusted({ main: 'export { default } from "lib";', libraries: ["lib"], files });
  writeFiles(root, { "node_modules/lib/node.js": "throw 1;" });
  assert.is(await run(), "node");
});

test("libraries that need their own folder are left to Node, and still pinned", async () => {
  const files = {
    ...packageFiles(
      "node_modules/data",
      {},
      {
        "index.js": 'exports.text = require("fs").readFileSync(__dirname + "/a.txt", "utf8");',
        "a.txt": "a",
      },
    ),
    ...packageFiles(
      "node_modules/addon",
      { type: "module", exports: { import: "./i.js" } },
      { "i.js": "export default 1; export const two = 2;" },
    ),
  };
  const main =
    'import { text } from "data"; import one, { two } from "addon"; export default [text, one, two];';
  const { run, inputs } = await trusted({ main, libraries: ["data", "addon"], files });
  assert.equal(await run(), ["a", 1, 2]);
  assert.ok(inputs["data@1.0.0/index.js"]);
});

test("a library with a native addon is left to Node", async () => {
  const own = { "index.js": 'module.exports = () => require("./a.node");', "a.node": "not machine code" };
  const files = packageFiles("node_modules/lib", {}, own);
  const { run } = await trusted({ main: 'export { default } from "lib";', libraries: ["lib"], files });
  assert.throws(await run(), (error) => error.code === "ERR_DLOPEN_FAILED");
});

test.run();
