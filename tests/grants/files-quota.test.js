import { existsSync, readdirSync, renameSync, rmSync } from "node:fs";
import { join } from "node:path";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { failsWith, filesFor, limited } from "./support.js";

function setUp(options) {
  const limits = { writtenBytes: 100, writtenFiles: 5, ...options?.limits };
  return filesFor({ read: ["out"], write: ["out"] }, { "out/big": "x".repeat(500) }, { ...options, limits });
}

const bytes = (count) => "x".repeat(count);

test("every way to grow a file counts, and a refusal changes nothing", async () => {
  const { fs, write, read, root } = setUp();
  await write("out/a", bytes(60));
  await limited(() => write("out/b", bytes(41)), "write quota");
  await limited(() => write("out/a", bytes(101)));
  await limited(() => write("out/a", bytes(41), { append: true, truncate: false }));
  await limited(() => write("out/a", "x", { position: 2 ** 40, truncate: false }));
  await limited(() => fs("truncate", "out/a", { length: 101 }));
  await limited(() => fs("copyFile", "out/a", { dest: "out/b" }));
  assert.is(await read("out/a"), bytes(60));
  assert.not(existsSync(join(root, "out/b")));
});

test("concurrent writes cannot slip past it together", async () => {
  const { write } = setUp();
  const outcomes = await Promise.allSettled(
    ["a", "b", "c", "d"].map((name) => write(`out/${name}`, bytes(40))),
  );
  assert.equal(
    outcomes.map(({ status }) => status),
    ["fulfilled", "fulfilled", "rejected", "rejected"],
  );
});

test("empty files and folders count too", async () => {
  const { fs, write } = setUp();
  await fs("mkdir", "out/a/b/c", { recursive: true });
  await write("out/d", "");
  await write("out/e", "");
  await limited(() => write("out/f", ""), "5 files");
  await limited(() => fs("mkdir", "out/g"), "5 files");
});

test("overwriting and removing give room back, whoever removes", async () => {
  const { fs, write, root } = setUp();
  for (let round = 0; round < 3; round++) await write("out/a", bytes(90));
  await fs("unlink", "out/a");
  await write("out/b", bytes(90));
  rmSync(join(root, "out/b"));
  await write("out/c", bytes(90));
  await write("out/big", bytes(10), { append: true, truncate: false });
  await fs("unlink", "out/big");
  await limited(() => write("out/d", bytes(11)));
});

test("neither moving files nor restarting the isolate resets it", async () => {
  const first = setUp();
  await first.fs("mkdir", "out/box");
  await first.write("out/box/a", bytes(90));
  await first.fs("rename", "out/box", { dest: "out/moved" });
  first.close();
  await limited(() => setUp({ root: first.root }).write("out/b", bytes(20)));
  await setUp({ root: first.root, plugin: "Other" }).write("out/b", bytes(20));
});

test("a file still counts when it is moved under an odd name, or too deep to be named", async () => {
  const { fs, write, root } = setUp({ limits: { writtenFiles: 100 } });
  const deep = `${"d".repeat(250)}/`.repeat(10);
  await fs("mkdir", `out/box/${deep}`, { recursive: true });
  await write(`out/box/${deep}\ud800`, bytes(90));
  await fs("mkdir", `out/${deep}`, { recursive: true });
  await fs("rename", "out/box", { dest: `out/${deep}box` });
  const outcome = await write("out/more", bytes(20)).catch(({ code }) => code);
  // Back within reach of the clean-up.
  renameSync(join(root, `out/${deep}box`), join(root, "out/box"));
  assert.is(outcome, "ERR_PLUGIN_LIMIT");
});

test("one call, one listing and the queue are capped", async () => {
  const { fs, read, write } = setUp({ limits: { fileBytes: 50, treeEntries: 1, waitingCalls: 2 } });
  await limited(() => read("out/big"), "in one call");
  assert.is((await fs("read", "out/big", { position: 480, length: 50 })).length, 20);
  await write("out/a", "");
  await limited(() => fs("readdir", "out"), "entries");
  await limited(() => Promise.all(Array.from({ length: 4 }, () => fs("stat", "out"))), "waiting");
});

test("calls that still wait when the isolate ends are dropped", async () => {
  const { write, close, root } = setUp();
  const writes = ["a", "b", "c"].map((name) => write(`out/${name}`, ""));
  await writes[0];
  close();
  await failsWith("ERR_PLUGIN_STALE", () => Promise.all(writes));
  await Promise.allSettled(writes);
  assert.not(readdirSync(join(root, "out")).includes("c"));
});

test("a write too large even to wait is told to use open", async () => {
  const { write } = setUp({ limits: { fileBytes: 10, waitingBytes: 40 } });
  await limited(() => write("out/a", bytes(50)), "Use open()");
});

test("neither another tenant nor an upload of the same name shares it", async () => {
  const { root, write } = setUp();
  await write("out/a", bytes(100));
  for (const [index, tenant] of [undefined, "a", "b"].entries())
    await setUp({ root, storageName: "build:Probe", tenant }).write(`out/${index}`, bytes(100));
  await limited(() => setUp({ root, storageName: "build:Probe", tenant: "a" }).write("out/more", "x"));
});

test.run();
