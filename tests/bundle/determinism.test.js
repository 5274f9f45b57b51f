import { rmSync } from "node:fs";
import { join } from "node:path";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { bundle } from "../../host/pipeline/bundle/bundle.ts";
import { changedInputs } from "../../host/pipeline/bundle/pins.ts";
import { scratch, writeFiles } from "../support/project.js";
import { build, packageFiles, project } from "./support.js";

const own = {
  "main.ts":
    'import { Base } from "../../src/base";\nimport a from "./a.txt";\nimport lib from "@s/lib";\nexport default [Base, a, lib, `é\n`];\n',
  "a.txt": "one\ntwo\n",
};
const lib = (at, noise) =>
  packageFiles(
    at,
    { main: "lib.js", dependencies: { dep: "1" }, ...noise },
    { "lib.js": 'module.exports = [require("dep"), require("dep/package.json")];' },
  );
const dep = (at, noise) => packageFiles(at, { ...noise }, { "index.js": "module.exports = 1;" });
const plain = {
  own,
  libraries: ["@s/lib"],
  hostModules: { "src/base.ts": { Base: "Base" } },
  files: { ...lib("node_modules/@s/lib"), ...dep("node_modules/dep") },
};

const savedAs = (encode) => ({
  own: Object.fromEntries(Object.entries(own).map(([path, text]) => [path, encode(text)])),
});
const variants = {
  "another parent folder": { root: join(scratch(), "é d/node_modules/app") },
  pnpm: {
    files: {
      ...lib("node_modules/.pnpm/l/node_modules/@s/lib"),
      ...dep("node_modules/.pnpm/d/node_modules/dep"),
    },
    links: {
      "node_modules/@s/lib": "../.pnpm/l/node_modules/@s/lib",
      "node_modules/.pnpm/l/node_modules/dep": "../../d/node_modules/dep",
    },
  },
  "fields that package managers add": {
    files: {
      ...lib("node_modules/@s/lib", { _id: "x", readme: "y" }),
      ...dep("node_modules/dep", { _where: "/home" }),
    },
  },
  "CRLF and a BOM": savedAs((text) => `\ufeff${text.replaceAll("\n", "\r\n")}`),
  "UTF-16 LE": savedAs((text) => Buffer.from(`\ufeff${text}`, "utf16le")),
  "UTF-16 BE without a mark": savedAs((text) => Buffer.from(text, "utf16le").swap16()),
  "a host module with more exports": {
    hostModules: { "src/base.ts": { Added: "Added", Base: "Base", Z: "Z" } },
  },
};
for (const [name, variant] of Object.entries(variants)) {
  test(`the bundle and its pins are the same with ${name}`, async () => {
    const expected = await build(plain);
    const request = project({ ...plain, ...variant });
    const { code, map, inputs, findings } = await bundle(request);
    assert.equal(findings, []);
    assert.is(code, expected.code);
    assert.is(map, expected.map);
    assert.is(JSON.stringify(inputs), JSON.stringify(expected.inputs));
    assert.equal(changedInputs(request, expected.inputs), []);
  });
}

test("pins every file that had a say, and names those that differ", async () => {
  const request = project(plain);
  const { inputs } = await bundle(request);
  const ids = [
    "@s/lib@1.0.0/lib.js",
    "@s/lib@1.0.0/package.json",
    "a.txt",
    "dep@1.0.0/index.js",
    "dep@1.0.0/package.json",
    "main.ts",
  ];
  assert.equal(Object.keys(inputs), ids);
  writeFiles(request.root, {
    ...lib("node_modules/@s/lib", { main: "other.js" }),
    "node_modules/dep/index.js": "",
  });
  rmSync(join(request.folder, "a.txt"));
  assert.equal(changedInputs(request, inputs), [
    { id: ids[1], change: "changed" },
    { id: "a.txt", change: "missing" },
    { id: ids[3], change: "changed" },
  ]);
});

test("a pin that leads outside the plugin is not read", async () => {
  const request = project({ ...plain, files: { "plugins/a.txt": own["a.txt"], ...plain.files } });
  const { inputs } = await bundle(request);
  assert.equal(changedInputs(request, { "../a.txt": inputs["a.txt"] }), [
    { id: "../a.txt", change: "missing" },
  ]);
});

test.run();
