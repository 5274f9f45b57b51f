import { readFileSync } from "node:fs";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { CONFIG, LIBRARIES, library, MANIFEST, plugin, toolProject } from "./support.js";

const FILES = {
  ...plugin("A", {
    config: { word: "x", added: 1 },
    libraries: ["pad"],
    permissions: { env: ["HOME"] },
    run: "config.word + 'é'",
  }),
  ...library(".", "pad", "1.0.0"),
  "offshoot.yml": "# Réglages\nmodules: [src/tool.js]\n",
  "package.json": '{ "type": "module" }\n',
  [CONFIG]: "A:\n  word: café\n",
  [LIBRARIES]: '{\n  "name": "mine"\n}\n',
  [MANIFEST]: '{\n  "format": 1,\n  "plugins": {}\n}\n',
};
const SAVED = {
  "with a byte-order mark": (text) => Buffer.from(`\ufeff${text}`),
  "with CRLF": (text) => Buffer.from(text.replaceAll("\n", "\r\n")),
  "in UTF-16 with CRLF": (text) => Buffer.from(`\ufeff${text.replaceAll("\n", "\r\n")}`, "utf16le"),
  "in big-endian UTF-16 with no mark": (text) => Buffer.from(text, "utf16le").swap16(),
};

const clean = toolProject(FILES);
await clean.ok("install A --grant");

for (const [how, save] of Object.entries(SAVED)) {
  test(`files saved ${how} give the same result, and stay saved that way`, async () => {
    // Node itself reads the project's package.json.
    const ours = Object.entries(FILES).filter(([path]) => !/^(package\.json|node_modules)/.test(path));
    const project = toolProject({
      ...FILES,
      ...Object.fromEntries(ours.map(([path, text]) => [path, save(text)])),
    });
    await project.ok("install A --grant");
    assert.is(await project.run("A"), "caféé");
    for (const path of ["offshoot.yml", CONFIG, LIBRARIES, MANIFEST]) {
      assert.ok(readFileSync(project.path(path)).equals(save(clean.read(path))), path);
    }
  });
}

test("config and libraries files may be empty, and the config file all comments", async () => {
  const project = toolProject({ ...FILES, [CONFIG]: "# Nothing yet", [LIBRARIES]: "\n" });
  await project.ok("install A --grant");
  assert.is(project.read(CONFIG), "# Nothing yet\nA:\n  word: x\n  added: 1\n");
  assert.equal(project.json(LIBRARIES).dependencies, { pad: "*" });
});

test("a libraries file that is not JSON is named and left alone", async () => {
  const project = toolProject({ ...FILES, [LIBRARIES]: '{\n  "name": "mine",\n}\n' });
  assert.match(
    (await project.fails(2, "install A --grant")).stderr,
    `${LIBRARIES}:3  This is not valid JSON`,
  );
});

test("spaces, accents and backslashes work in paths, and so does running from a subfolder", async () => {
  const files = plugin("Café", {
    config: { a: 1 },
    files: [{ path: "sous dossier\\é.ts", pluggable: "Tool" }],
  });
  const project = toolProject(
    {
      "mes ajouts/à moi/Café/plugin.ts": files["plugins/Café/plugin.ts"],
      "mes ajouts/à moi/Café/files/sous dossier/é.ts": files["plugins/Café/files/main.ts"],
      "offshoot.yml":
        "modules: [src\\tool]\nfile_paths:\n  plugins: mes ajouts\\à moi\\\n  config: .\\réglages\\c.yml\n",
    },
    { prefix: "offshoot é #1 100% " },
  );
  const fromSubfolder = { cwd: project.path("mes ajouts/à moi") };
  await project.ok("install Café/", fromSubfolder);
  await project.ok("verify", fromSubfolder);
  assert.equal(project.yaml("réglages/c.yml"), { Café: { a: 1 } });
  assert.not.match(project.read(MANIFEST), /\\\\|offshoot é/);
  assert.is(await project.run("Café"), 1);
});

test("a mistyped key, plugin or pluggable gets a suggestion", async () => {
  const project = toolProject({
    ...plugin("Export"),
    ...plugin("B", { files: [{ path: "main.ts", pluggable: "Tol" }] }),
  });
  assert.match((await project.fails(2, "install export")).stderr, 'Did you mean "Export"?');
  assert.match((await project.fails(1, "install B")).stderr, 'Did you mean "Tool"?');
  await project.ok("install plugins/Export");
  assert.match((await project.fails(2, "uninstall Exprot")).stderr, 'Did you mean "Export"?');
  project.write({ "offshoot.yml": "module: [src/tool.js]\n" });
  assert.match(
    (await project.fails(2, "list")).stderr,
    'offshoot.yml:1:1  module is not a setting. Did you mean "modules"?',
  );
});

test.run();
