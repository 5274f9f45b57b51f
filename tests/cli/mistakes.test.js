import { existsSync } from "node:fs";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { plugin, toolProject } from "../lifecycle/support.js";

const project = toolProject({
  ...plugin("A", { run: "'old'" }),
  ...plugin("B", { plugins: ["A"] }),
  ...plugin("C"),
  "plugins/notes/todo.txt": "",
});

test("list names the folders that wait, but not those that hold no plugin", async () => {
  const before = await project.ok("list");
  assert.is(
    before.stdout,
    "No plugins are installed.\nNot installed yet: A, B, C. Run `offshoot install NAME`.\n",
  );
  await project.ok("install A B");
  assert.match((await project.ok("list")).stdout, /\nNot installed yet: C\. Run `offshoot install C`\.\n$/);
  assert.equal(JSON.parse((await project.ok("list --json")).stdout).notInstalled, ["C"]);
});

test("call says when the plugin, or one that it uses, has been edited since its install", async () => {
  assert.is((await project.ok("call ATool.run")).stderr, "");
  project.write(plugin("A", { run: "'new'" }));
  const note =
    /^warning: A runs as it was installed.*plugins\/A\/files\/main.ts has changed.*`offshoot install A`/;
  const { stdout, stderr } = await project.ok("call ATool.run");
  assert.is(stdout, "old\n");
  assert.match(stderr, note);
  assert.match((await project.ok("call BTool.run")).stderr, note);
});

test("call on a class that is not installed points to the edits and to the folders that wait", async () => {
  const { stderr } = await project.fails(2, "call CTool.run");
  assert.match(stderr, "A runs as it was installed");
  assert.match(stderr, "Run `offshoot install C`");
});

test("init inside a project says so, once", async () => {
  const { stderr } = await project.ok("init", { cwd: project.path("src") });
  assert.match(stderr, `lies inside the project at ${project.root},`);
  assert.match(stderr, "delete what was just created there: offshoot.yml, plugins/, config/.");
  assert.ok(existsSync(project.path("src/offshoot.yml")));
  assert.not.match((await project.ok("init", { cwd: project.path("src") })).stderr, "warning");
});

test.run();
