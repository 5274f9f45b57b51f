import { test } from "uvu";
import * as assert from "uvu/assert";
import { MANIFEST, plugin, toolProject } from "./support.js";

function chain() {
  return toolProject({
    ...plugin("Base", { version: "1.2.0", run: "20" }),
    ...plugin("Middle", { plugins: ["Base@^1.1"], run: "new (discover('Tool').BaseTool)().run() + 1" }),
    ...plugin("Top", {
      plugins: ["Middle"],
      onInstall: "console.log(new (discover('Tool').MiddleTool)().run());",
    }),
  });
}

function namesIn({ stdout }) {
  return JSON.parse(stdout).map(({ name }) => name);
}

test("plugins are installed after those they need, and uninstalled before", async () => {
  const project = chain();
  const installed = await project.ok("install Top Middle Base --json");
  assert.equal(namesIn(installed), ["Base", "Middle", "Top"]);
  assert.match(installed.stderr, "[Top] 21");
  assert.is(await project.run("Middle"), 21);
  assert.equal(namesIn(await project.ok("uninstall Base Top Middle --json")), ["Top", "Middle", "Base"]);
});

test("onInstall can use dependencies that were installed earlier, and theirs", async () => {
  const project = chain();
  await project.ok("install Base Middle");
  assert.match((await project.ok("install Top")).stderr, "[Top] 21");
});

test("a missing dependency is named, with the fix", async () => {
  const project = chain();
  assert.match(
    (await project.fails(1, "install Middle")).stderr,
    /plugins\/Middle\/plugin\.ts:\d+:\d+ .*`offshoot install Base Middle`/,
  );
  project.write(plugin("Middle", { plugins: ["Bsae"] }));
  assert.match((await project.fails(1, "install Middle")).stderr, 'Did you mean "Base"?');
});

test("a version outside the range is refused, whichever side changes", async () => {
  const project = chain();
  await project.ok("install Base Middle");
  project.write(plugin("Base", { version: "2.0.0" }));
  assert.match((await project.fails(1, "install Base")).stderr, "Middle needs Base@^1.1, which 2.0.0 is not");
  project.write(plugin("Middle", { plugins: ["Base@^2"] }));
  assert.match(
    (await project.fails(1, "install Middle")).stderr,
    "Middle needs Base@^2, but Base is at 1.2.0",
  );
  await project.ok("install Middle Base");
});

test("a cycle is named, also when it runs through installed plugins", async () => {
  const project = chain();
  await project.ok("install Base Middle");
  project.write(plugin("Base", { version: "1.3.0", plugins: ["Top"] }));
  assert.match((await project.fails(1, "install Base Top")).stderr, "Base → Top → Middle → Base");
});

test("a plugin that others need is uninstalled only by force", async () => {
  const project = chain();
  await project.ok("install Base Middle");
  assert.match((await project.fails(1, "uninstall Base")).stderr, /Base is needed by Middle.*--force/);
  assert.match((await project.ok("uninstall Base --force")).stderr, "warning: Base is needed by Middle");
  assert.equal(Object.keys(project.json(MANIFEST).plugins), ["Middle"]);
  assert.match((await project.ok("list")).stdout, "Base@^1.1 (not installed)");
});

test("two plugins cannot offer the same class name", async () => {
  const project = toolProject({
    ...plugin("A"),
    ...plugin("B"),
    "plugins/B/files/main.ts": plugin("A")["plugins/A/files/main.ts"],
  });
  assert.match((await project.fails(1, "install A B")).stderr, "B and A both offer a class named ATool");
  await project.ok("install B");
  assert.match((await project.fails(1, "install A")).stderr, "A and B both offer a class named ATool");
});

test.run();
