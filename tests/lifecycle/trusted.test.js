import { readdirSync } from "node:fs";
import { pathToFileURL } from "node:url";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { failure } from "../support/project.js";
import { library, MANIFEST, plugin, toolProject } from "./support.js";

const NEEDS_NODE = {
  imports: 'import { execSync } from "node:child_process";',
  run: "[process.pid, typeof execSync, config.a]",
  config: { a: 1 },
};

test("a trusted plugin runs in the host with all of Node, through the same discover", async () => {
  const project = toolProject(
    plugin("A", { ...NEEDS_NODE, onInstall: "console.error('pid', typeof process.pid);" }),
  );
  assert.match((await project.fails(1, "install A")).stderr, "child_process");
  assert.match((await project.ok("install A --no-sandbox")).stderr, "pid number");
  assert.is(project.json(MANIFEST).plugins.A.trusted, true);
  assert.match((await project.ok("list")).stdout, "A - 0.1.0 (trusted, not sandboxed)");
  const { Tool } = await import(pathToFileURL(project.path("src/tool.js")));
  await project.withHost((host) => {
    const tool = new (host.discover(Tool).ATool)();
    assert.instance(tool, Tool);
    assert.equal(tool.run(), [process.pid, "function", 1]);
  });
  assert.match((await project.clone(".offshoot").ok("install")).stderr, "A is recorded as trusted");
});

test("`call` shows its error without the CLI's own frames", async () => {
  const project = toolProject(plugin("A", { run: "null.missing" }));
  await project.ok("install A --no-sandbox");
  const { code, stderr } = await project.cli(["call", "ATool.run"]);
  assert.is(code, 1);
  assert.match(stderr, "at ATool.run");
  assert.not.match(stderr, "clipanion");
});

test("the protocol holds for it, in review and on the real class", async () => {
  const main = "plugins/A/files/main.ts";
  const project = toolProject(plugin("A"));
  const source = project.read(main);
  for (const breach of [
    source.replace("run()", "secret() {} run()"),
    `${source}Object.assign(ATool.prototype, JSON.parse('{"secret":1}'));`,
  ]) {
    project.write({ [main]: breach });
    assert.match((await project.fails(1, "install A --no-sandbox")).stderr, "ATool may not define secret");
  }
});

test("a class that review cannot follow is found when it runs", async () => {
  const source = `import { Tool } from "offshoot:pluggables";
export const [ATool] = [5].map((answer) => class extends Tool { run() { return answer; } });`;
  const project = toolProject({ ...plugin("A"), "plugins/A/files/main.ts": source });
  await project.ok("install A --no-sandbox");
  assert.is(await project.run("A"), 5);
});

test("a plugin cannot ask for trust, and an upgrade does not inherit it", async () => {
  const project = toolProject(plugin("A", { sandbox: false }));
  await project.fails(1, "install A");
  project.write(plugin("A"));
  await project.ok("install A --no-sandbox");
  project.write(plugin("A", { ...NEEDS_NODE, version: "0.2.0" }));
  assert.match((await project.fails(1, "install A")).stderr, "To trust it again, pass --no-sandbox");
  project.write(plugin("A", { version: "0.2.0", run: "process.pid" }));
  assert.match((await project.ok("install A")).stderr, /warning: .*this install puts it in the sandbox/);
  assert.is.not(await project.run("A"), process.pid);
  assert.match((await project.fails(2, "install --no-sandbox")).stderr, "Name the plugins");
});

test("it has storage, and can use sandboxed and trusted plugins", async () => {
  const sum = "Object.values(discover('Tool')).reduce((total, Tool) => total + new Tool().run(), 0)";
  const project = toolProject({
    ...plugin("Boxed", { run: "1" }),
    ...plugin("Free", { run: "2" }),
    ...plugin("Unrelated", { run: "100" }),
    ...plugin("A", {
      plugins: ["Boxed", "Free"],
      permissions: { storage: true },
      onInstall: `await storage.set("sum", ${sum});`,
      run: `[await storage.get("sum"), ${sum}]`,
    }),
  });
  await project.ok("install Boxed Unrelated");
  await project.ok("install A Free --no-sandbox --grant");
  assert.equal(await project.run("A"), [3, 3]);
});

test("its changed bundle is never run either", async () => {
  const project = toolProject(plugin("A"));
  await project.ok("install A --no-sandbox");
  const bundle = `.offshoot/bundles/${readdirSync(project.path(".offshoot/bundles")).find((name) => name.endsWith(".js"))}`;
  project.write({ [bundle]: `(globalThis.tampered = true, ${project.read(bundle)})` });
  assert.is((await failure(() => project.run("A"))).code, "ERR_PLUGIN_INTEGRITY");
  assert.is(globalThis.tampered, undefined);
});

test("a library that Node loads from disk is held to its pins too", async () => {
  const index = "node_modules/where/index.js";
  const project = toolProject({
    ...plugin("A", { libraries: ["where"], imports: 'import where from "where";', run: "where" }),
    ...library(".", "where", "1.0.0"),
    [index]: "module.exports = __dirname;",
  });
  await project.ok("install A --no-sandbox");
  assert.is(await project.run("A"), project.path("node_modules/where"));
  project.write({ [index]: "module.exports = 'changed';" });
  assert.match((await failure(() => project.run("A"))).message, "where@1.0.0/index.js has changed");
});

test.run();
