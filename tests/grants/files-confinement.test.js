import { execFileSync } from "node:child_process";
import { existsSync, linkSync, readdirSync, readFileSync, statSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { failure, scratch, writeFiles } from "../support/project.js";
import { denied, failsWith, filesFor } from "./support.js";

const DATA = { read: ["data"], write: ["data"] };

function setUp(permissions = DATA, options = {}) {
  const outside = scratch();
  writeFiles(outside, { "secret.txt": "outside" });
  const files = filesFor(
    permissions,
    { "data/a.txt": "a", "data2/b.txt": "b", "secret.txt": "secret" },
    options,
  );
  return { ...files, outside, link: (target, name) => symlinkSync(target, join(files.root, name)) };
}

test("a path is relative to the project, which is also the plugin's /", async () => {
  const { read, root } = setUp();
  for (const path of [
    "data/a.txt",
    "./data//a.txt",
    "/data/a.txt",
    "data/x/../a.txt",
    join(root, "data/a.txt"),
  ]) {
    assert.is(await read(path), "a");
  }
});

test("nothing outside the grant can be read, written or even noticed", async () => {
  const { fs, read, write, outside } = setUp();
  const paths = [
    "secret.txt",
    "data/../secret.txt",
    "data2/b.txt",
    "missing",
    "secret.txt/x",
    "..",
    "/../x",
    ".",
  ];
  for (const path of [...paths, join(outside, "secret.txt")]) {
    await denied(() => read(path));
    await denied(() => write(path, "x"));
    for (const name of [
      "stat",
      "access",
      "realpath",
      "readdir",
      "mkdir",
      "rm",
      "rmdir",
      "unlink",
      "truncate",
    ]) {
      await denied(() => fs(name, path));
    }
    await denied(() => fs("utimes", path, { atime: 1, mtime: 1 }));
    for (const name of ["rename", "copyFile"]) {
      await denied(() => fs(name, path, { dest: "data/got" }));
      await denied(() => fs(name, "data/a.txt", { dest: path }));
    }
  }
});

test("a plugin gets what both lists name", async () => {
  const { read, denials } = setUp(
    { read: ["data/a.txt", "data2"] },
    { granted: { read: ["data", "secret.txt"] } },
  );
  assert.is(await read("data/a.txt"), "a");
  await denied(() => read("data2/b.txt"), 'add `read: ["data2/b.txt"]` under grants.Probe in offshoot.yml.');
  await denied(() => read("secret.txt"), "to the plugin's permissions");
  assert.equal(denials.at(-1), { power: "read", target: "secret.txt" });
});

test("write does not give read, by copying or moving either", async () => {
  const { fs, read } = setUp({ read: ["data"], write: ["data", "data2"] });
  await denied(() => read("data2/b.txt"));
  await denied(() => fs("readdir", "data2"));
  await denied(() => fs("copyFile", "data2/b.txt", { dest: "data/b" }));
  await denied(() => fs("rename", "data2/b.txt", { dest: "data/b" }));
  await denied(() => fs("rename", "data2", { dest: "data/moved" }));
  await fs("rename", "data2/b.txt", { dest: "data2/c.txt" });
  assert.is((await fs("stat", "data2/c.txt")).size, 1);
});

test("links are followed inside the grant, and never out of it", async () => {
  const { fs, read, write, link, outside } = setUp();
  link("a.txt", "data/near");
  link("../secret.txt", "data/file");
  link(outside, "data/folder");
  link(join(outside, "new.txt"), "data/dangling");
  link("missing/../folder/new.txt", "data/winding");
  assert.is(await read("data/near"), "a");
  for (const path of [
    "data/file",
    "data/folder/secret.txt",
    "data/folder/new.txt",
    "data/dangling",
    "data/winding",
  ]) {
    const error = await denied(() => read(path), "symbolic link");
    assert.not.match(error.message, outside);
    await denied(() => write(path, "x"));
    await denied(() => fs("stat", path));
  }
  await denied(() => fs("mkdir", "data/folder/a/b", { recursive: true }));
  await denied(() => fs("rm", "data/folder/secret.txt"));
  const names = (await fs("readdir", "data", { recursive: true })).map(([name]) => name);
  assert.equal(names, ["a.txt", "dangling", "file", "folder", "near", "winding"]);
  await fs("rm", "data", { recursive: true });
  assert.equal(readdirSync(outside), ["secret.txt"]);
});

test("a loop of links ends", async () => {
  const { read, link } = setUp();
  link("loop", "data/loop");
  await failsWith("ELOOP", () => read("data/loop"));
});

test("a link cannot be moved into the way of another call", async () => {
  const { fs, write, link, outside, root } = setUp();
  writeFiles(root, { "data/box/keep": "" });
  link(outside, "data/box/out");
  const outcomes = await Promise.allSettled([
    write("data/moved/out/new.txt", "x"),
    fs("rename", "data/box", { dest: "data/moved" }),
    fs("rename", "data/box/out", { dest: "data/out" }),
    write("data/out/new.txt", "x"),
  ]);
  const codes = outcomes.map(({ reason }) => reason?.code);
  assert.equal(codes, ["ENOENT", "ERR_PLUGIN_DENIED", "ERR_PLUGIN_DENIED", "ENOENT"]);
  assert.equal(readdirSync(outside), ["secret.txt"]);
});

test("the operator may link a granted folder elsewhere, but a plugin's own link grants nothing", async () => {
  const root = scratch();
  writeFiles(root, { "plugins/Probe/plugin.ts": "" });
  const read = ["volume", "plugins/Probe/assets"];
  const files = setUp({ read }, { root, readOnly: [join(root, "plugins")] });
  for (const name of read) files.link(files.outside, name);
  assert.is(await files.read("volume/secret.txt"), "outside");

  const shipped = filesFor({ read: [read[1]] }, {}, { root, readOnly: [join(root, "plugins")] });
  await denied(() => shipped.read("plugins/Probe/assets/secret.txt"));
});

test("hard links and pipes are refused", async () => {
  const { fs, read, write, root } = setUp();
  linkSync(join(root, "secret.txt"), join(root, "data/hard"));
  execFileSync("mkfifo", [join(root, "data/pipe")]);
  for (const [path, reason] of [
    ["data/hard", "hard link"],
    ["data/pipe", "pipe"],
  ]) {
    await denied(() => read(path), reason);
    await denied(() => write(path, "x"), reason);
    await denied(() => fs("truncate", path), reason);
    await denied(() => fs("copyFile", path, { dest: "data/copy" }), reason);
  }
  assert.is(readFileSync(join(root, "secret.txt"), "utf8"), "secret");
  assert.not(existsSync(join(root, "data/copy")));
});

test("a mode can make a file private, and never executable", async () => {
  const { fs, write, root } = setUp();
  await write("data/tool", "x", { mode: 0o4711 });
  assert.is(statSync(join(root, "data/tool")).mode & 0o7777, 0o600);
  execFileSync("chmod", ["755", join(root, "data/a.txt")]);
  await fs("copyFile", "data/a.txt", { dest: "data/copy" });
  assert.is(statSync(join(root, "data/copy")).mode & 0o111, 0);
});

test("errors name the plugin's path, never the host's", async () => {
  const { fs, read, root } = setUp();
  const missing = await failure(() => read("data/none"));
  assert.is(missing.message, "ENOENT: no such file or directory, open 'data/none'");
  for (const action of [
    () => fs("rm", "data"),
    () => fs("readdir", "data/a.txt"),
    () => fs("rename", "data/none", { dest: "data/x" }),
    () => read(`data/${"x".repeat(300)}`),
    () => read("data/\0"),
  ]) {
    const error = await failure(action);
    assert.not.match(JSON.stringify({ ...error, message: error.message }), root);
  }
});

test("arguments of the wrong type are refused", async () => {
  const { fs, write } = setUp();
  for (const action of [
    () => fs("constructor", "data"),
    () => fs("symlink", "data"),
    () => fs("read", 0),
    () => fs("read", "data/a.txt", { position: -1 }),
    () => fs("read", "data/a.txt", { length: () => 1 }),
    () => fs("rename", "data/a.txt"),
    () => write("data/a.txt", "x", { bytes: { byteLength: 1 } }),
  ]) {
    await failsWith("ERR_INVALID_ARG_TYPE", action);
  }
});

test.run();
