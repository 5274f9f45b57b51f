import { existsSync } from "node:fs";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { plugin, SETTINGS, toolProject } from "../lifecycle/support.js";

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

test("call names the setting that hides an installed class", async () => {
  project.write({ "offshoot.yml": "" });
  assert.match((await project.fails(2, "call BTool.run")).stderr, "no file under `modules` exports Tool");
  project.write({ "offshoot.yml": `${SETTINGS}allow: { files: false }\n` });
  assert.match((await project.fails(2, "call BTool.run")).stderr, "allow.files is off");
  project.write({ "offshoot.yml": SETTINGS });
});

test("a definition that offers no class gets a warning, unless it says so", async () => {
  const definition = (name, files) => ({
    [`plugins/${name}/plugin.ts`]: `import { Plugin } from "offshoot/sdk";
      export default class ${name} extends Plugin { static version = "1.0.0"; ${files} }`,
  });
  const local = toolProject({
    ...definition("Forgot", ""),
    ...definition("Empty", "static files = [];"),
    ...plugin("Bare", { files: [{ path: "main.ts" }] }),
  });
  const { stderr } = await local.ok("install Forgot Empty Bare");
  assert.equal(stderr.match(/\w+(?=\/plugin.ts:.*It offers no classes)/g).sort(), ["Bare", "Forgot"]);
});

test("a path that does not start inside files/ gets the fix, at its line", async () => {
  const listing = (name, path) => plugin(name, { files: [{ path, pluggable: "Tool" }] });
  const local = toolProject({
    ...listing("A", "files/main.ts"),
    ...listing("B", "./plugins/B/files/main"),
    ...listing("C", "beside.ts"),
    "plugins/C/beside.ts": "",
    ...listing("D", "files/main.ts"),
    "plugins/D/files/files/main.ts": plugin("D")["plugins/D/files/main.ts"],
  });
  const { error } = JSON.parse((await local.fails(1, "install A B C D --json")).stdout);
  assert.equal(
    error.findings.map(({ file, line, message }) => `${file}:${line} ${message.split("files/ folder. ")[1]}`),
    [
      'plugins/A/plugin.ts:5 Write "main.ts".',
      'plugins/B/plugin.ts:5 Write "main".',
      "plugins/C/plugin.ts:5 Move the file there.",
    ],
  );
});

test("init inside a project says so, once", async () => {
  const { stderr } = await project.ok("init", { cwd: project.path("src") });
  assert.match(stderr, `lies inside the project at ${project.root},`);
  assert.match(stderr, "delete what was just created there: offshoot.yml, plugins/, config/.");
  assert.ok(existsSync(project.path("src/offshoot.yml")));
  assert.not.match((await project.ok("init", { cwd: project.path("src") })).stderr, "warning");
});

test.run();
