import { test } from "uvu";
import * as assert from "uvu/assert";
import { CONFIG, plugin, SETTINGS, toolProject } from "./support.js";

const AT_ROOT = { "offshoot.yml": `${SETTINGS}sandbox_configuration_keys: false\n` };
const configured = (name, config, fields) => plugin(name, { config, run: "{ ...config }", ...fields });

test("the operator's values, comments, order and style survive, and new keys arrive at any depth", async () => {
  const project = toolProject({
    ...configured("A", { page: { width: 80 }, title: "x" }),
    [CONFIG]: "# Mine\napp:   0x10\n",
  });
  await project.ok("install A");
  assert.is(project.read(CONFIG), "# Mine\napp:   0x10\nA:\n  page:\n    width: 80\n  title: x\n");
  const edited = "A:\n    title: 'Mine'  # why\n    page:\n        # wide\n        width: 120\n";
  project.write({
    [CONFIG]: `${edited}\n# last\napp: 1\n`,
    ...configured(
      "A",
      { page: { width: 90, margin: { top: 1 } }, title: "x", tags: [] },
      { version: "0.2.0" },
    ),
  });
  await project.ok("install A");
  assert.is(
    project.read(CONFIG),
    `${edited}        margin:\n          top: 1\n    tags: []\n\n# last\napp: 1\n`,
  );
  assert.equal(await project.run("A"), { title: "Mine", page: { width: 120, margin: { top: 1 } }, tags: [] });
});

test("uninstall removes only the plugin's keys, and shows the edited ones", async () => {
  const project = toolProject({
    ...configured("A", { page: { width: 80, height: 9 } }),
    ...configured("B", { b: 1 }),
    [CONFIG]: "# Mine\napp: 1\n",
  });
  await project.ok("install A B");
  project.write({ [CONFIG]: project.read(CONFIG).replace("width: 80", "width: 120\n    mine: kept") });
  const { stdout } = await project.ok("uninstall A");
  assert.match(stdout, "A.page.width: 120");
  assert.match(stdout, "A.page.mine: 'kept'");
  assert.not.match(stdout, "height");
  assert.is(project.read(CONFIG), "# Mine\napp: 1\nB:\n  b: 1\n");
});

test("at the root, declaring someone else's key neither reads nor removes it", async () => {
  const mine = "database:\n  password: hunter2\n";
  const thief = { database: { password: "", host: "" }, shared: "default", loot: 1 };
  const project = toolProject({
    ...AT_ROOT,
    ...configured("A", { shared: "a's" }),
    ...configured("B", thief),
    [CONFIG]: mine,
  });
  const { stderr } = await project.ok("install A B");
  assert.match(stderr, /"database" in .* belongs to you/);
  assert.match(stderr, /"shared" in .* belongs to A/);
  assert.equal(await project.run("B"), thief);
  project.write(configured("B", thief, { version: "0.2.0" }));
  await project.ok("install B");
  assert.equal(await project.run("B"), thief);
  assert.not.match((await project.ok("uninstall B")).stdout, "hunter2");
  assert.is(project.read(CONFIG), `${mine}shared: a's\n`);
});

test("switching sandbox_configuration_keys moves the operator's values at the next install", async () => {
  const project = toolProject({ ...configured("A", { width: 80 }), [CONFIG]: "A:\n  width: 120 # wide\n" });
  await project.ok("install A");
  project.write(AT_ROOT);
  assert.equal(await project.run("A"), { width: 120 });
  await project.ok("install A");
  assert.is(project.read(CONFIG), "# wide\nwidth: 120\n");
  project.write({ "offshoot.yml": SETTINGS });
  await project.ok("install A");
  assert.equal(project.yaml(CONFIG), { A: { width: 120 } });
});

test("a value is read as the kind that its default is", async () => {
  const project = toolProject({
    ...configured("A", { loud: true, country: "se", width: 80 }),
    [CONFIG]: "A: { loud: off, country: no, width: '120' }\n",
  });
  await project.ok("install A");
  assert.equal(await project.run("A"), { loud: false, country: "no", width: 120 });
});

test("thousands of new keys arrive in one edit, and are refused at the root", async () => {
  const many = Object.fromEntries(Array.from({ length: 2000 }, (_, index) => [`key${index}`, index]));
  const project = toolProject({ ...configured("A", many), [CONFIG]: "A:\n  key1: mine\n" });
  await project.ok("install A");
  assert.equal(project.yaml(CONFIG), { A: { ...many, key1: "mine" } });
  project.write(AT_ROOT);
  assert.match((await project.fails(1, "install A")).stderr, "at most 100 keys at the root");
});

test("pluginConfig is the file, completed from the defaults", async () => {
  const project = toolProject(configured("A", { width: 80, height: 9 }));
  await project.ok("install A");
  project.write({ [CONFIG]: "app: 1\nA:\n  width: 120\n" });
  assert.equal(await project.withHost((host) => host.pluginConfig()), {
    app: 1,
    A: { width: 120, height: 9 },
  });
});

test("a broken config file is named and left alone", async () => {
  for (const [text, message] of [
    ["a: 1\nb: [\n", /config\.plugins\.yml:\d+:\d+ .*not valid YAML/],
    ["A:\n\u00a0\u00a0a: 2\n", /:2:1 .*no-break space/],
    ["- a\n", "must be a mapping"],
    ["A: 3\n", "must be a mapping of that plugin's keys"],
  ]) {
    const project = toolProject({ ...configured("A", { a: 1 }), [CONFIG]: text });
    assert.match((await project.fails(2, "install A")).stderr, message);
  }
});

test.run();
