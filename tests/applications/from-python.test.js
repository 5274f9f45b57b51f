import { renameSync } from "node:fs";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { CONFIG, library, MANIFEST, plugin, toolProject } from "../lifecycle/support.js";
import { pluginFiles } from "../support/project.js";

const game = (mark) => `import { Pluggable } from "offshoot";
export class Game extends Pluggable {
  static protocol = { expected: ["play"] };
  static mark = "${mark}";
  play() {}
}`;
const CHESS = `import { writeFile } from "node:fs/promises";
import { Game } from "../../../serpent/game.js";
export class Chess extends Game {
  play() { return "e4"; }
  async write(path) { await writeFile(path, ""); }
}`;

const project = toolProject({
  "offshoot.yml": "modules: [serpent.game]\nsandbox: { timeout_ms: 60000, deadline_ms: 120000 }\n",
  "serpent/game.js": game("in a folder"),
  ...pluginFiles("ChessPlugin", "Game", CHESS, { permissions: { write: ["serpent"] } }),
});

async function printed(program) {
  project.write({ "app.js": `import { discover, Host } from "offshoot";\n${program}` });
  const { stdout, stderr } = await project.node(["app.js"]);
  assert.is(stderr, "");
  return stdout.trim();
}

test.before(() => project.ok("install ChessPlugin --grant"));

test("discover(name, globalThis) puts the classes in scope, whatever else is global", async () => {
  const program = `globalThis.selection = "None"; globalThis.async = true;
    await discover("Game", globalThis);
    console.log(new Chess().play());`;
  assert.is(await printed(program), "e4");
});

test("a module with a dotted name cannot be written by a plugin", async () => {
  await project.ok('call Chess.write "serpent/notes.txt"');
  assert.match((await project.fails(1, 'call Chess.write "serpent/game.js"')).stderr, "protected");
});

test("a dotted module name means a path, also in a build, unless a file has that name", async () => {
  const mark = () => printed('console.log(Object.getPrototypeOf((await discover("Game")).Chess).mark);');
  assert.is(await mark(), "in a folder");
  project.write({ "serpent.game.js": game("dotted") });
  assert.is(await mark(), "dotted");
  project.remove("serpent.game.js");
  project.write({ "dist/serpent/game.js": game("built") });
  renameSync(project.path("serpent"), project.path("away"));
  assert.is(await mark(), "built");
  renameSync(project.path("away"), project.path("serpent"));
  project.remove("dist");
});

test("an application lists its pluggables and their markers", async () => {
  const local = toolProject({
    "src/tool.js": `import { Modular, Pluggable } from "offshoot";
      export class Tool extends Pluggable {
        static protocol = { expected: ["run"], accepted: ["label"], forbidden: ["static kind"] };
        static kind() {}
        run() {}
        helper() {}
      }
      export class Drill extends Tool { static protocol = { exposed: ["helper"] }; }
      export class Shell extends Modular {
        static protocol = { modulable: ["update"], accepted: ["prompt"], overridable: ["prompt"] };
        update() {}
        prompt() {}
      }`,
  });
  const listed = await local.withHost((host) => {
    host.pluggables()[0].markers.expected.pop();
    return host.pluggables();
  });
  const used = (markers) =>
    Object.fromEntries(Object.entries(markers).filter(([, names]) => names.length > 0));
  const inherited = { expected: ["run"], accepted: ["label"], forbidden: ["static kind"] };
  assert.equal(
    listed.map(({ name, parents, markers }) => [name, parents, used(markers)]),
    [
      ["Drill", ["Tool"], { ...inherited, exposed: ["helper"] }],
      ["Shell", [], { accepted: ["prompt"], modulable: ["update"], overridable: ["prompt"] }],
      ["Tool", [], { ...inherited, unmarked: ["helper"] }],
    ],
  );
});

test("the Python library's empty manifest is accepted, and one with plugins says what to do", async () => {
  const local = toolProject({
    ...plugin("A", { config: { n: 1 }, run: "config.n" }),
    [CONFIG]: "A: {n: 42}\n",
    "plugins/Old/plugin.py": "",
  });
  local.write({
    [MANIFEST]: JSON.stringify({
      plugins: { A: { name: "A", version: "0.1.0", files: [], libraries: null, config: null } },
    }),
  });
  assert.match(
    (await local.fails(2, "list")).stderr,
    /is the Python library's, and lists Python plugins: A\. .*move that file away/,
  );
  local.write({ [MANIFEST]: '{"plugins": {}}' });
  assert.match((await local.fails(1, "install Old")).stderr, "rewrite plugin.py as plugin.ts");
  await local.ok("install A");
  assert.is(await local.run("A"), 42);
  const { format: _format, ...rest } = local.json(MANIFEST);
  local.write({ [MANIFEST]: JSON.stringify(rest) });
  assert.match((await local.fails(2, "list")).stderr, "is damaged");
});

test("the files that the Python library wrote serve as they are", async () => {
  const requirements = "### Old Requirements ###\nrequests==2.0\n######\n\n";
  const flags = ["callbacks", "config", "files", "libraries", "plugins"].map((flag) => `    ${flag}: true\n`);
  const paths = `    config: ${CONFIG}\n    libraries: requirements.plugins.txt\n    plugins: plugins\n`;
  const local = toolProject({
    "offshoot.yml": `allow:\n${flags.join("")}file_paths:\n${paths}modules:\n- src.tool\nsandbox_configuration_keys: true\n`,
    "requirements.plugins.txt": requirements,
    [MANIFEST]: '{"plugins": {}}',
    [CONFIG]: "A:\n  page: {width: 120}\n",
    ...library(".", "pad", "1.0.0"),
    ...plugin("A", {
      libraries: ["pad@^1"],
      config: { page: { width: 80 } },
      imports: 'import pad from "pad";',
      run: "[pad, config.page.width]",
    }),
  });
  const before = local.read("package.json");
  await local.ok("install A");
  assert.equal(await local.run("A"), ["1.0.0", 120]);
  assert.is(local.read("requirements.plugins.txt"), `${requirements}pad@^1\n`);
  assert.is(local.read("package.json"), before);
});

test("further keys of a file reach both callbacks, and cannot pass for Offshoot's", async () => {
  const listing = (name, more) => plugin(name, { files: [{ path: "main.ts", pluggable: "Tool", ...more }] });
  const local = toolProject({
    ...listing("A", { label: "First", tags: ["a"] }),
    ...listing("B", { plugin: "A" }),
    ...listing("C", { pluggable: undefined, plugable: "Tool" }),
  });
  const listener = "(event) => { console.log(JSON.stringify(event)); event.tags.pop(); }";
  local.write({
    "src/tool.js": `${local.read("src/tool.js")}Tool.onFileInstall = Tool.onFileUninstall = ${listener};`,
  });
  const event = {
    label: "First",
    tags: ["a"],
    path: "plugins/A/files/main.ts",
    pluggable: "Tool",
    plugin: "A",
  };
  for (const command of ["install A", "uninstall A"])
    assert.equal(JSON.parse(/^\{.*/m.exec((await local.ok(command)).stderr)[0]), event);
  const { stderr } = await local.fails(1, "install B C");
  assert.match(stderr, 'Offshoot itself tells onFileInstall the "plugin"');
  assert.match(stderr, 'Did you mean "pluggable"?');
});

test.run();
