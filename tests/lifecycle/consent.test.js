import { spawnSync } from "node:child_process";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { cliPath, failure, run } from "../support/project.js";
import { plugin, SETTINGS, toolProject } from "./support.js";

const ASKS = { net: ["api.example.com"], storage: true };
const COUNTER = { permissions: { storage: true }, run: "(await storage.get('n')) ?? 'nothing'" };

test("off a terminal, a request is shown in plain words and refused without --grant", async () => {
  const project = toolProject(plugin("A", { permissions: ASKS, onInstall: "console.log('ran');" }));
  const { stderr } = await project.fails(1, "install A", { input: "y\n" });
  assert.match(stderr, "A 0.1.0 asks to:\n  - connect to api.example.com\n  - keep data of its own");
  assert.match(stderr, "--grant");
  assert.not.match(stderr, "[A] ran");
  assert.match((await project.ok("install A --grant")).stdout, "may connect to api.example.com");
  assert.equal(project.yaml("offshoot.yml").grants, { A: ASKS });
  await project.ok("uninstall A");
  assert.is(project.read("offshoot.yml"), SETTINGS);
});

test("what offshoot.yml grants already needs no consent, and an upgrade shows only the difference", async () => {
  const settings = `${SETTINGS}grants:\n  A: # trusted vendor\n    net: ["*.example.com"]\n    storage: yes\n`;
  const project = toolProject({ ...plugin("A", { permissions: ASKS }), "offshoot.yml": settings });
  await project.ok("install A");
  assert.is(project.read("offshoot.yml"), settings);
  project.write(
    plugin("A", { version: "0.2.0", permissions: { ...ASKS, net: ["api.example.com", "example.org"] } }),
  );
  assert.match(
    (await project.fails(1, "install A")).stderr,
    /more than the installed 0\.1\.0.*\n {2}- connect to example\.org\nIt also brings:\n {2}- new warning: .*example\.org, but its code never does.*\nNothing/,
  );
  await project.ok("install A --grant");
  assert.is(project.read("offshoot.yml"), settings.replace('"]', '", example.org]'));
});

// util-linux's `script` gives the CLI a real terminal.
const onTerminal = /util-linux/.test(spawnSync("script", ["--version"]).stdout) ? test : test.skip;
onTerminal("on a terminal it asks, and only yes is yes", async () => {
  const project = toolProject(plugin("A", { permissions: ASKS }));
  const command = `"${process.execPath}" "${cliPath}" install A`;
  for (const [input, expected] of [
    ["\n", 1],
    ["no\n", 1],
    ["y\n", 0],
  ]) {
    const { code, stdout } = await run("script", ["-qec", command, "/dev/null"], {
      cwd: project.root,
      input,
    });
    assert.match(stdout, "Grant this? [y/N]");
    assert.is(code, expected);
    assert.is("grants" in project.yaml("offshoot.yml"), expected === 0);
  }
});

test("the library takes true, or a function that is asked", async () => {
  const project = toolProject(plugin("A", { permissions: ASKS }));
  await project.withHost(async (host) => {
    assert.is((await failure(() => host.install("A"))).code, "ERR_PLUGIN_DENIED");
    assert.is((await failure(() => host.install("A", { grant: () => "no" }))).code, "ERR_PLUGIN_DENIED");
    await host.install("A", { grant: async ({ permissions }) => permissions.storage });
    assert.equal(host.installedPlugins(), ["A - 0.1.0"]);
  });
});

test("a grant that is removed is gone at the next open, and a bare install does not bring it back", async () => {
  const project = toolProject(plugin("A", COUNTER));
  await project.ok("install A --grant");
  project.write({ "offshoot.yml": SETTINGS });
  assert.match((await project.ok("install --grant")).stderr, "which is not granted");
  assert.match((await project.ok("list")).stdout, "not granted: keep data");
  assert.is((await failure(() => project.run("A"))).code, "ERR_PLUGIN_DENIED");
});

test("storage outlives upgrades and the cache; after an uninstall it is set aside, out of a namesake's reach", async () => {
  const project = toolProject(plugin("A", { ...COUNTER, onInstall: "await storage.set('n', 'kept');" }));
  await project.ok("install A --grant");
  project.write(plugin("A", { ...COUNTER, version: "0.2.0" }));
  await project.ok("install A");
  project.remove(".offshoot");
  assert.is(await project.run("A"), "kept");
  const [{ storageMovedTo }] = JSON.parse((await project.ok("uninstall A --json")).stdout);
  assert.ok(
    Object.entries(project.snapshot()).some(
      ([path, text]) => path.startsWith(storageMovedTo) && text.includes("kept"),
    ),
  );
  await project.fails(1, "install A");
  await project.ok("install A --grant");
  assert.is(await project.run("A"), "nothing");
});

test("uninstall takes a plugin's limits with its grants, and leaves the operator's restrictions", async () => {
  const grants = "grants:\n  A:\n    allow: { callbacks: no }\n";
  const project = toolProject({
    ...plugin("A"),
    "offshoot.yml": `${SETTINGS}${grants}    sandbox: { memory_mb: 256 }\n    env: [HOME]\n`,
  });
  await project.ok("install A");
  assert.match((await project.ok("uninstall A")).stdout, "sandbox: { memory_mb: 256 }");
  assert.is(project.read("offshoot.yml"), SETTINGS + grants);
});

test("no grant opens the project's own files", async () => {
  const imports = `import { readFile, writeFile } from "node:fs/promises";
const opens = async (paths, use) => (await Promise.all(paths.map((path) => use(path).then(() => path, () => [])))).flat();`;
  const written = [
    "notes.txt",
    "offshoot.yml",
    "offshoot.manifest.json",
    ".offshoot/x",
    ".offshoot-journal",
    "package.json",
    "src/tool.js",
    "src/tool.ts",
    "plugins/A/plugin.ts",
    "plugins/package.json",
    "node_modules/x.js",
    "config/config.plugins.yml",
  ];
  const read = ["src/tool.js", "config/config.plugins.yml", ".offshoot/.gitignore"];
  const attempts = `[await opens(${JSON.stringify(written)}, (path) => writeFile(path, "x")), await opens(${JSON.stringify(read)}, readFile)]`;
  const project = toolProject(
    plugin("A", { imports, run: attempts, config: { a: 1 }, permissions: { read: ["."], write: ["."] } }),
  );
  await project.ok("install A --grant");
  assert.equal(await project.run("A"), [["notes.txt"], ["src/tool.js"]]);
});

test.run();
