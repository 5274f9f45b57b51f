import { test } from "uvu";
import * as assert from "uvu/assert";
import { locateLibrary } from "../../host/pipeline/bundle/resolve/locate.ts";
import { assertRefused, exported, packageFiles, project, SECRET } from "./support.js";

const plugin = { main: 'export { default } from "lib";', libraries: ["lib"] };
const lib = (at) =>
  packageFiles(at, { dependencies: { dep: "1" } }, { "index.js": 'module.exports = require("dep");' });
const dep = (at, value = "found", manifest = {}) =>
  packageFiles(at, manifest, { "index.js": `module.exports = "${value}";` });

/** A pnpm store in the folder `at`. */
function store(at) {
  const [libs, deps] = ["lib", "dep"].map((name) => `${at}/node_modules/.pnpm/${name}@1.0.0/node_modules`);
  return {
    files: { ...lib(`${libs}/lib`), ...dep(`${deps}/dep`) },
    links: { [`${libs}/dep`]: "../../dep@1.0.0/node_modules/dep" },
  };
}
const withLinks = (layout, links) => ({ ...layout, links: { ...layout.links, ...links } });
const dependingOn = (name) => ({ "package.json": JSON.stringify({ dependencies: { [name]: "*" } }) });
const IN_STORE = ".pnpm/lib@1.0.0/node_modules/lib";

const layouts = {
  "npm, hoisted": { files: { ...lib("node_modules/lib"), ...dep("node_modules/dep") } },
  "npm, nested": {
    files: {
      ...lib("node_modules/lib"),
      ...dep("node_modules/lib/node_modules/dep"),
      ...dep("node_modules/dep", "wrong"),
    },
  },
  "the plugin's own node_modules": {
    files: { ...lib("plugins/P/node_modules/lib"), ...dep("node_modules/dep") },
  },
  "pnpm in the project": withLinks(store("."), { "node_modules/lib": IN_STORE }),
  "pnpm in the plugins folder": withLinks(store("plugins"), { "plugins/node_modules/lib": IN_STORE }),
  "pnpm in the plugin": withLinks(store("plugins/P"), { "plugins/P/node_modules/lib": IN_STORE }),
  "a pnpm workspace that includes the plugin": withLinks(store("."), {
    "plugins/P/node_modules/lib": `../../../node_modules/${IN_STORE}`,
  }),
  "workspace packages": {
    files: {
      ...dependingOn("lib"),
      ...lib("packages/lib"),
      ...dep("packages/dep", "found", { private: true }),
    },
    links: { "node_modules/lib": "../packages/lib", "packages/lib/node_modules/dep": "../../dep" },
  },
  "an entry-point package under pnpm": withLinks(
    { ...store("."), at: "node_modules/.pnpm/p@1.0.0/node_modules/p" },
    { "node_modules/.pnpm/p@1.0.0/node_modules/lib": `../../../${IN_STORE}` },
  ),
};
for (const [name, layout] of Object.entries(layouts)) {
  test(`finds a library and its dependency: ${name}`, async () => {
    assert.is(await exported({ ...plugin, ...layout }), "found");
  });
}

const workspace = { files: dep("packages/dep", SECRET), links: { "node_modules/dep": "../packages/dep" } };
const planted = lib("plugins/P/node_modules/lib");
const hostile = {
  "a dotfile of a workspace package": {
    main: 'import text from "lib/.env" with { type: "text" }; text;',
    files: { ...lib("packages/lib"), "packages/lib/.env": SECRET },
    links: { "node_modules/lib": "../packages/lib" },
  },
  "a library that links to the host's source": {
    files: dep("src", SECRET),
    links: { "plugins/P/node_modules/lib": "../../../src" },
  },
  "a node_modules that is a link": {
    files: dep("secret/lib", SECRET),
    links: { "plugins/P/node_modules": "../../secret" },
  },
  "a link to another plugin's library": {
    files: dep("plugins/Q/node_modules/lib", SECRET),
    links: { "plugins/P/node_modules/lib": "../../Q/node_modules/lib" },
  },
  "a link to another package of the host's": {
    files: dep("node_modules/other", SECRET),
    links: { "plugins/P/node_modules/lib": "../../../node_modules/other" },
  },
  "a library that is the project itself": { files: dep(".", SECRET), links: { "node_modules/lib": ".." } },
  "a library whose file links outside": {
    files: { ...packageFiles("plugins/P/node_modules/lib", {}, {}), ...dep("src", SECRET) },
    links: { "plugins/P/node_modules/lib/index.js": "../../../../src/index.js" },
  },
  "a planted package whose dependency links outside": {
    files: { ...planted, ...dep("src", SECRET) },
    links: { "plugins/P/node_modules/dep": "../../../src" },
  },
  "a planted package that depends on a workspace package": {
    ...workspace,
    files: { ...workspace.files, ...planted },
  },
  "a planted link to a workspace package's link": withLinks(
    { ...workspace, files: { ...workspace.files, ...planted } },
    { "plugins/P/node_modules/dep": "../../../node_modules/dep" },
  ),
  "a planted package that depends on a private one": {
    files: { ...planted, ...dep("node_modules/dep", SECRET, { private: true }) },
  },
  "an installed package that depends on a workspace package": {
    ...workspace,
    files: { ...workspace.files, ...lib("node_modules/lib") },
  },
  "an installed package with a link of its own": {
    files: { ...lib("node_modules/lib"), ...dep("src", SECRET) },
    links: { "node_modules/lib/node_modules/dep": "../../../src" },
  },
};
for (const [name, layout] of Object.entries(hostile)) {
  test(`refuses ${name}`, () => assertRefused({ ...plugin, ...layout }, "import/outside"));
}

test("a library may share a workspace package that the plugin itself declares", async () => {
  const files = { ...dependingOn("dep"), ...lib("node_modules/lib"), ...dep("packages/dep") };
  assert.is(await exported({ ...plugin, ...workspace, files, libraries: ["lib", "dep"] }), "found");
});

test("two different copies of one version are refused", async () => {
  const files = {
    ...lib("node_modules/lib"),
    ...dep("node_modules/lib/node_modules/dep", "a"),
    ...dep("node_modules/dep", "b"),
  };
  await assertRefused(
    { main: 'import "lib"; import "dep";', libraries: ["lib", "dep"], files },
    "import/conflict",
  );
});

test("copies of one version share one set of dependencies, whichever is imported", async () => {
  const files = {};
  for (const [name, version] of [
    ["a", "1.0.0"],
    ["b", "1.1.0"],
  ]) {
    const at = `node_modules/${name}`;
    const outer = packageFiles(
      at,
      { dependencies: { lib: "1" } },
      { "index.js": 'module.exports = require("lib");' },
    );
    Object.assign(
      files,
      outer,
      lib(`${at}/node_modules/lib`),
      dep(`${at}/node_modules/dep`, version, { version }),
    );
  }
  const main = 'export default [require("b"), require("a")];';
  assert.equal(await exported({ main, libraries: ["b", "a"], files }), ["1.0.0", "1.0.0"]);
  assert.is(await exported({ main: 'export { default } from "b";', libraries: ["b", "a"], files }), "1.0.0");
});

test("a planted copy of a workspace package does not get that package's reach", async () => {
  const files = {
    ...workspace.files,
    ...packageFiles("packages/lib", {}, {}),
    ...packageFiles(
      "plugins/P/node_modules/x",
      { dependencies: { lib: "1" } },
      { "index.js": 'require("lib");' },
    ),
    ...lib("plugins/P/node_modules/x/node_modules/lib"),
  };
  const links = { ...workspace.links, "node_modules/lib": "../packages/lib" };
  await assertRefused({ main: 'import "x";', libraries: ["lib", "x"], files, links }, "import/outside");
});

test("a plugin's own file cannot take the id of a library's, and so keep it from review", async () => {
  const files = packageFiles("node_modules/lib", { type: "module" }, { "index.js": "export {};" });
  const main = 'import "lib"; import "./lib@1.0.0/index.js";';
  await assertRefused({ ...plugin, main, files, own: { "lib@1.0.0/index.js": "" } }, "import/conflict");
});

test("a workspace package is found only if the project depends on it, whatever the plugin says", () => {
  const locate = (files) => {
    const request = project({
      ...workspace,
      files: { ...workspace.files, ...files },
      own: dependingOn("dep"),
    });
    return locateLibrary("dep", request).kind;
  };
  assert.is(locate({ "package.json": '{ "workspaces": ["packages/*"] }' }), "refused");
  const recorded = {
    "plugins/package.json": dependingOn("dep")["package.json"],
    "offshoot.manifest.json": '{ "format": 1, "plugins": {}, "libraries": { "dep": "*" } }',
  };
  assert.is(locate(recorded), "refused");
  assert.is(locate({ ...recorded, ...dependingOn("dep") }), "found");
});

test.run();
