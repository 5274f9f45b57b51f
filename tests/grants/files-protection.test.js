import { existsSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { scratch } from "../support/project.js";
import { denied, filesFor } from "./support.js";

function setUp(files = {}, links = {}) {
  const root = scratch();
  const readOnly = ["offshoot.yml", "plugins", "later/code"].map((path) => join(root, path));
  const hidden = [join(root, "config/plugins.yml")];
  const all = { "offshoot.yml": "", "plugins/A/plugin.ts": "code", "data/a": "a", ...files };
  const powers = filesFor({ read: ["."], write: ["."] }, all, { root, readOnly, hidden });
  for (const [name, target] of Object.entries(links)) symlinkSync(target, join(root, name));
  return powers;
}

async function assertUnchangeable({ fs, write }, path) {
  await denied(() => write(path, "x"), "No grant allows that");
  await denied(() => fs("rm", path, { recursive: true, force: true }));
  await denied(() => fs("rename", path, { dest: "data/moved" }));
  await denied(() => fs("rename", "data", { dest: path }));
  await denied(() => fs("copyFile", "data/a", { dest: path }));
}

test("read-only paths hold under the widest grant, before they exist and in any case", async () => {
  const files = setUp();
  const existing = ["offshoot.yml", "plugins", "plugins/A/plugin.ts"];
  const spellings = ["OFFSHOOT.YML", "Plugins/A/x", "pluginſ/x", "plu\u200cgins/x"];
  for (const path of [...existing, "plugins/New/plugin.ts", "later/code/x", ...spellings]) {
    await assertUnchangeable(files, path);
  }
  assert.is(await files.read("plugins/A/plugin.ts"), "code");
  await files.write("plugins.txt", "beside it");
});

test("a folder above a protected path cannot be moved, removed or replaced", async () => {
  const files = setUp({ "config/plugins.yml": "secret" });
  for (const path of [".", "config", "later"]) await assertUnchangeable(files, path);
  await files.fs("mkdir", "later");
  await files.write("config/own.yml", "fine");
});

test("hidden paths cannot be read or listed", async () => {
  const hidden = ["config/plugins.yml", "plugin-storage/B/k.json", ".git/HEAD", "sub/.offshoot/bundle.js"];
  const files = setUp(Object.fromEntries(hidden.map((path) => [path, "secret"])), {
    "data/link": "../config",
  });
  for (const path of [...hidden, "data/link/plugins.yml", "CONFIG/plugins.yml"]) {
    await denied(() => files.read(path), "protected");
    await denied(() => files.fs("stat", path));
    await denied(() => files.fs("copyFile", path, { dest: "data/copy" }));
    await assertUnchangeable(files, path);
  }
  const listed = (await files.fs("readdir", ".", { recursive: true })).map(([name]) => name);
  assert.equal(
    listed.filter((name) => /plugins\.yml|storage|\.git|\.offshoot/.test(name)),
    [],
  );
  assert.ok(listed.includes("plugins/A/plugin.ts"));
});

test("files that tools would run are read-only at any depth", async () => {
  const files = setUp({ "app/deep/package.json": "{}" });
  const names = [
    "node_modules/x/index.js",
    "package.json",
    "offshoot.yml",
    ".git/hooks/x",
    ".npmrc",
    ".env.local",
  ];
  for (const name of names) await assertUnchangeable(files, `data/${name}`);
  await denied(() => files.fs("mkdir", "data/node_modules/x", { recursive: true }));
  await denied(() => files.fs("rm", "app", { recursive: true }), "holds a protected path");
  await denied(() => files.fs("rename", "app", { dest: "moved" }), "holds a protected path");
  assert.ok(existsSync(join(files.root, "app/deep/package.json")));
});

test("protection follows links: to a linked plugin, a workspace package or a linked config folder", async () => {
  const files = setUp(
    {
      "dev/B/plugin.ts": "",
      "packages/c/index.js": "",
      "node_modules/@s/.keep": "",
      "etc/plugins.yml": "secret",
    },
    {
      "plugins/B": "../dev/B",
      "node_modules/@s/c": "../../packages/c",
      "node_modules/self": "..",
      config: "etc",
    },
  );
  for (const path of ["dev/B/plugin.ts", "dev", "packages/c/index.js", "etc/plugins.yml", "config"]) {
    await assertUnchangeable(files, path);
  }
  await denied(() => files.read("etc/plugins.yml"));
  await files.write("data/still-writable", "");
});

test("a project that is reached through a link, or lies in node_modules, works as any other", async () => {
  const base = scratch();
  filesFor({}, { "node_modules/app/plugins/x": "" }, { root: base });
  const root = join(base, "current");
  symlinkSync("node_modules/app", root);
  const { write } = filesFor({ write: ["."] }, {}, { root, readOnly: [join(root, "plugins")] });
  await write("out.txt", "x");
  await denied(() => write("plugins/x", "x"));
});

test.run();
