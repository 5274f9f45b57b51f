import { execFileSync } from "node:child_process";
import { cpSync } from "node:fs";
import { join } from "node:path";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { bundle } from "../../host/pipeline/bundle/bundle.ts";
import { Libraries } from "../../host/pipeline/bundle/resolve/libraries.ts";
import { Resolver } from "../../host/pipeline/bundle/resolve/resolver.ts";
import { Refusal } from "../../host/pipeline/bundle/rules.ts";
import { MANIFEST, toolProject } from "../lifecycle/support.js";
import { checkout } from "../support/project.js";
import { packageTrees } from "./package-trees.js";
import { assertRefused, evaluate, exported, packageFiles, project, SECRET } from "./support.js";

const SEED = Number(process.env.SEED ?? 1);
const TREES = Number(process.env.TREES ?? 25);

const node = (args, options) =>
  JSON.parse(execFileSync(process.execPath, ["--no-warnings", ...args], { maxBuffer: 2 ** 28, ...options }));

/** Resolves an import in a file of `lib` to a path, or to null. */
function resolverFor(request) {
  const resolver = new Resolver(request);
  const owner = new Libraries(request).declared("lib");
  const resolve = (path, { specifier, isRequire }) => {
    try {
      return resolver.resolve(specifier, { kind: "file", owner, path }, isRequire).path;
    } catch (error) {
      if (error instanceof Refusal) return null;
      throw error;
    }
  };
  return { directory: owner.directory, resolve };
}

test("generated packages resolve as in Node, and where Node fails, as by the lenient rules", async () => {
  const cases = (await packageTrees(SEED, TREES)).flatMap(({ files, imports }) => {
    const request = project({ main: "", files, libraries: ["lib"], target: "node" });
    const [now, lenient] = [request, { ...request, revision: 3 }].map(resolverFor);
    return imports.map((wanted) => {
      const importer = join(now.directory, wanted.from);
      const found = { now: now.resolve(importer, wanted), lenient: lenient.resolve(importer, wanted) };
      return { ...wanted, importer, ...found };
    });
  });
  const answers = node(["--experimental-import-meta-resolve", join(import.meta.dirname, "ask-node.js")], {
    input: JSON.stringify(cases),
  });
  const all = cases.map((item, index) => ({ ...item, node: answers[index] }));
  // A path that leaves the library is refused, whatever Node finds there.
  const isConfined = ({ specifier, node }) =>
    !specifier.startsWith(".") || node.includes(join("node_modules/lib/"));
  const found = all.filter((item) => item.node !== null && isConfined(item));
  const wrong = found.filter(({ now, node }) => now !== node);
  const lost = all.filter(({ now, lenient, node }) => node === null && lenient !== null && now !== lenient);
  if (process.env.SEED) {
    const lenientWrong = found.filter(({ lenient, node }) => lenient !== node).length;
    console.log({
      imports: all.length,
      found: found.length,
      wrong: wrong.length,
      lenientWrong,
      lost: lost.length,
    });
  }
  assert.ok(found.length > all.length / 10);
  assert.equal([...wrong.slice(0, 4), ...lost.slice(0, 4)], []);
});

test("a sandbox bundle computes what Node does", async () => {
  const library = (name, manifest, files) => packageFiles(`node_modules/${name}`, manifest, files);
  const says = (text) => `module.exports = "${text}";`;
  const two = { "a.js": says("a"), "b c.js": says("b c") };
  const request = project({
    entry: "main.js",
    main: `import flagged from "flagged"; import all from "lib"; import encoded from "encoded";
      import * as one from "./state.mjs?1"; import * as again from "./state.mjs?1"; import * as two from "./state.mjs?2";
      export default [flagged.named, all, encoded, one.state === again.state, one.state === two.state];`,
    own: { "state.mjs": "export const state = {};" },
    libraries: ["lib", "flagged", "encoded"],
    files: {
      ...library("flagged", {}, { "index.js": "exports.__esModule = true; exports.named = 1;" }),
      ...library("encoded", { exports: [null, "./b%20c.js?x"] }, two),
      ...library("sync", { exports: { "module-sync": "./a.js", default: "./b c.js" } }, two),
      ...library("broken", { exports: "../a.js" }, two),
      ...library("server", { exports: { browser: null, default: "./a.js" } }, two),
      ...library(
        "lib",
        {
          main: "dist",
          dependencies: { sync: "*", server: "*", broken: "*" },
          imports: { "#next": ["broken", "./dist/util.js"] },
        },
        {
          "dist/index.js": `module.exports = [require("./util/up"), require("./chosen.mjs"), require("sync"),
            require("server"), require("vendored"), require("#next")];`,
          "dist/util.js": says("file"),
          "dist/util/index.js": says("folder"),
          "dist/util/up.js": 'module.exports = require(".");',
          "dist/chosen.mjs": 'const value = "chosen"; export { value as "module.exports" };',
          "dist/node_modules/vendored/index.js": says("vendored"),
        },
      ),
    },
  });
  const script = 'import("./main.js").then((main) => console.log(JSON.stringify(main.default)))';
  const namespaces = await evaluate(await bundle(request));
  assert.equal(namespaces["main.js"].default, node(["-e", script], { cwd: request.folder }));
});

test("TypeScript keeps the default export of a compiled ES module", async () => {
  const own = { "old.cjs": "exports.__esModule = true; exports.default = 1;" };
  assert.is(await exported({ main: 'export { default } from "./old.cjs";', own }), 1);
});

test("encoded paths, queries and vendored links stay confined", async () => {
  const files = { "plugins/secret.js": `export default "${SECRET}";`, "outer/index.js": `"${SECRET}"` };
  const links = {
    "plugins/P/link.js": "../secret.js",
    "plugins/P/a/node_modules/outer": "../../../../outer",
  };
  for (const path of ["./%2e%2e/secret.js", "./..%2fsecret.js", "./%6cink.js", "./link.js?x", "./a%00.js"]) {
    await assertRefused({ main: `import "${path}";`, files, links }, "import/unresolved");
  }
  await assertRefused({ main: 'import "../secret.js?x";', files }, "import/outside");
  const own = { "a/b.js": 'import "outer";' };
  await assertRefused({ main: 'import "./a/b.js";', own, files, links }, "import/undeclared");
  const lib = packageFiles("node_modules/lib", { exports: { "./*": "./*" } }, {});
  const main = 'import "lib/%2e%2e/%2e%2e/plugins/secret.js";';
  await assertRefused({ main, libraries: ["lib"], files: { ...files, ...lib } }, "import/unresolved");
});

test("a plugin keeps the rules that it was installed under, until it is installed again", async () => {
  const stored = toolProject();
  cpSync(join(checkout, "fixtures/stored/lenient-rules"), stored.root, { recursive: true });
  cpSync(stored.path("libraries"), stored.path("node_modules"), { recursive: true });
  const manifest = stored.read(MANIFEST);
  assert.equal(await stored.run("Old"), ["file", "folder", "mjs", "undefined"]);
  await stored.ok("verify");
  await stored.ok("install");
  assert.is(stored.read(MANIFEST), manifest);
  await stored.ok("install Old");
  stored.remove(".offshoot");
  assert.equal(await stored.run("Old"), ["folder", "folder", "index", "object"]);
});

for (const [revision, http] of [
  [3, "shim"],
  [4, "built-in"],
]) {
  test(`a plugin from revision ${revision} keeps its browser builds, until it is installed again`, async () => {
    const stored = toolProject();
    cpSync(join(checkout, `fixtures/stored/web-builds-${revision}`), stored.root, { recursive: true });
    cpSync(stored.path("libraries"), stored.path("node_modules"), { recursive: true });
    // What that release itself gave.
    assert.equal(await stored.run("Old"), [
      "web",
      "web",
      "shim",
      http,
      "package",
      "absent",
      "/plugin/data.txt",
      "object",
    ]);
    await stored.ok("verify");
    await stored.ok("install Old");
    const file = "/plugin/node_modules/lib@1.0.0/data.txt";
    assert.equal(await stored.run("Old"), ["node", "node", ...Array(4).fill("built-in"), file, "24.0.0"]);
  });
}

test.run();
