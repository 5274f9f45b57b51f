import { renameSync } from "node:fs";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { toolProject } from "../lifecycle/support.js";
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

test.run();
