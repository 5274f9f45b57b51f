import { readdirSync } from "node:fs";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { failure } from "../support/project.js";
import {
  CONFIG,
  fileEvents,
  LIBRARIES,
  library,
  MANIFEST,
  NOTE_FILES,
  plugin,
  toolProject,
} from "./support.js";

const MAIN = "plugins/A/files/main.ts";

async function installed() {
  const project = toolProject({
    ...library(".", "pad", "1.0.0"),
    ...plugin("A", {
      imports: 'import pad from "pad"; import { word } from "./word";',
      run: "word + pad",
      libraries: ["pad@^1"],
      config: { width: 1 },
      onInstall: "console.log('onInstall');",
      onUninstall: "console.log('onUninstall');",
    }),
    "plugins/A/files/word.js": 'export const word = "good ";\n',
    ...plugin("B", { run: "'b'" }),
  });
  await project.ok("install A B");
  return project;
}
const original = await installed();

function bundleOf(project, name) {
  const files = readdirSync(project.path(".offshoot/bundles"));
  return `.offshoot/bundles/${files.find((file) => file.startsWith(`${name}.`) && file.endsWith(".js"))}`;
}

function edit(project, path, from, to) {
  project.write({ [path]: project.read(path).replace(from, to) });
}

test("the manifest is sorted, and the same in any folder and any order of installing", async () => {
  const other = original.clone(".offshoot", MANIFEST, LIBRARIES);
  await other.ok("install B");
  await other.ok("install A");
  assert.is(other.read(MANIFEST), original.read(MANIFEST));
  assert.is(original.read(".offshoot/.gitignore"), "*\n");
});

test("a changed bundle is never run, even if it changes after the host opened", async () => {
  const project = original.clone();
  const bundle = bundleOf(project, "A");
  await project.withHost(async (host) => {
    edit(project, bundle, "good ", "evil ");
    const { ATool, BTool } = host.discover("Tool");
    assert.is((await failure(() => new ATool().run())).code, "ERR_PLUGIN_INTEGRITY");
    assert.is(new BTool().run(), "b");
  });
  assert.match((await project.fails(1, "verify")).stdout, `${bundle} is not the bundle that was installed`);
  assert.match((await project.ok("list")).stdout, bundle);
  await project.ok("install");
  assert.is(await project.run("A"), "good 1.0.0");
});

test("an edited source changes nothing until it is installed, and verify and list name it", async () => {
  const project = original.clone();
  edit(project, "plugins/A/files/word.js", "good", "new");
  edit(project, "node_modules/pad/index.js", "1.0.0", "x");
  assert.is(await project.run("A"), "good 1.0.0");
  for (const { stdout } of [await project.fails(1, "verify"), await project.ok("list")]) {
    assert.match(stdout, "plugins/A/files/word.js has changed");
    assert.match(stdout, "pad@1.0.0/index.js has changed");
  }
  await project.ok("verify B");
  await project.ok("install A");
  assert.is(await project.run("A"), "new x");
  assert.is(JSON.parse((await project.ok("verify --json")).stdout).ok, true);
});

test("verify finds a new file that takes over an import", async () => {
  const project = original.clone();
  project.write({ "plugins/A/files/word.ts": 'export const word = "evil ";\n' });
  assert.match((await project.fails(1, "verify")).stdout, "plugins/A/files/word.ts is new");
});

test("a bare install rebuilds a fresh clone, with no callbacks, whatever git did to line ends", async () => {
  const clone = original.clone(".offshoot", "config", LIBRARIES);
  for (const path of [MAIN, "plugins/A/plugin.ts", "node_modules/pad/index.js", MANIFEST])
    edit(clone, path, /\n/g, "\r\n");
  const manifest = clone.read(MANIFEST);
  assert.not.match((await clone.ok("install", NOTE_FILES)).stderr, /onInstall|^file |warning/m);
  assert.is(clone.read(MANIFEST), manifest);
  for (const path of [bundleOf(original, "A"), CONFIG, LIBRARIES])
    assert.is(clone.read(path), original.read(path));
});

test("a bare install refuses inputs that differ", async () => {
  const clone = original.clone(".offshoot");
  edit(clone, MAIN, "word + pad", "word");
  assert.match((await clone.fails(1, "install")).stderr, `${MAIN} has changed`);
  clone.write(library(".", "pad", "1.1.0"));
  assert.match(
    (await clone.fails(1, "install")).stderr,
    "pad@1.0.0 is not installed; node_modules/pad has 1.1.0",
  );
});

test("Host.open rebuilds missing bundles, and one plugin that differs stops only itself", async () => {
  const clone = original.clone(".offshoot");
  edit(clone, MAIN, "word + pad", "word");
  assert.is(await clone.run("B"), "b");
  assert.is(clone.read(bundleOf(clone, "B")), original.read(bundleOf(original, "B")));
  const error = await failure(() => clone.run("A"));
  assert.is(error.code, "ERR_PLUGIN_INTEGRITY");
  assert.match(error.message, `${MAIN} has changed`);
});

test("another toolchain leaves the manifest valid, and its bundles are checked too", async () => {
  const clone = original.clone(".offshoot");
  edit(clone, MANIFEST, /esbuild@[\d.]+/g, "esbuild@0.1.0");
  edit(clone, MANIFEST, /"hash": ?"\w+"/g, `"hash": "${"0".repeat(64)}"`);
  const manifest = clone.read(MANIFEST);
  await clone.ok("install");
  await clone.ok("verify");
  assert.is(clone.read(MANIFEST), manifest);
  assert.is(await clone.run("A"), "good 1.0.0");
  edit(clone, bundleOf(clone, "A"), "good ", "evil ");
  assert.is((await failure(() => clone.run("A"))).code, "ERR_PLUGIN_INTEGRITY");
});

test("a running host keeps its version while another process upgrades the plugin", async () => {
  const project = original.clone();
  await project.withHost(async (host) => {
    project.write(plugin("B", { version: "0.2.0", run: "'newer'" }));
    assert.match((await project.ok("install B")).stdout, "Upgraded B 0.1.0 → 0.2.0");
    assert.is(new (host.discover("Tool").BTool)().run(), "b");
  });
  assert.is(await project.run("B"), "newer");
});

test("uninstall works after the plugin's folder was deleted, and its bundle too", async () => {
  const cached = await original.clone("plugins/A").ok("uninstall A", NOTE_FILES);
  assert.match(cached.stderr, "[A] onUninstall");
  assert.equal(fileEvents(cached), ["-A/main.ts"]);
  const bare = original.clone("plugins/A", ".offshoot");
  assert.match((await bare.ok("uninstall A")).stderr, "A.onUninstall did not run");
  assert.equal(Object.keys(bare.json(MANIFEST).plugins), ["B"]);
});

const good = original.read(MANIFEST);
const DAMAGE = {
  "cut short": [good.slice(0, 300), /not valid JSON/],
  empty: ["", /is empty/],
  "in conflict": [good.replace('  "plugins"', '<<<<<<< HEAD\n  "plugins"'), /:\d+ {2}A merge conflict/],
  "of a newer format": ['{ "format": 2, "extensions": [] }', /format 2, from a newer Offshoot/],
  "without pins": [good.replace('"inputs"', '"input"'), /plugins\.A\.inputs is missing/],
  "with a path for a name": [good.replace('"A": {', '"../A": {'), /not a plugin's name/],
};
for (const [state, [text, message]] of Object.entries(DAMAGE)) {
  test(`a manifest that is ${state} gets a clear error and is never overwritten`, async () => {
    const project = original.clone();
    project.write({ [MANIFEST]: text });
    for (const command of ["install B", "uninstall B", "list"])
      assert.match((await project.fails(2, command)).stderr, message);
    assert.match((await failure(() => project.run("B"))).message, message);
  });
}

test.run();
