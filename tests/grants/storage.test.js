import { deepStrictEqual } from "node:assert";
import { cpSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { entryFileName, storageFolder } from "../../host/grants/storage/location.ts";
import { checkout, scratch } from "../support/project.js";
import { STORED } from "./stored-values.js";
import { denied, failsWith, limited, powersFor } from "./support.js";

function setUp(options = {}) {
  const powers = powersFor({ storage: true }, options);
  const folder = storageFolder(join(powers.root, "plugin-storage"), options.plugin ?? "Probe");
  return { ...powers, folder, fileOf: (key) => join(folder, entryFileName(key)) };
}

async function assertHoldsAll({ storage }) {
  assert.equal(await storage("keys"), [...STORED.keys()].sort());
  for (const [key, value] of STORED) deepStrictEqual(await storage("get", key), value);
  const { first, second } = await storage("get", "references");
  assert.is(first, second);
}

test("values come back exactly, after a restart", async () => {
  const { storage, close, root } = setUp();
  for (const [key, value] of STORED) await storage("set", key, value);
  close();
  await assertHoldsAll(setUp({ root }));
});

test("storage written in format 1 opens whole", async () => {
  const root = scratch();
  cpSync(join(checkout, "fixtures/storage/format-1"), join(root, "plugin-storage"), { recursive: true });
  await assertHoldsAll(setUp({ root, plugin: "@acme/Weather" }));
});

test("calls take effect in order, and reading creates nothing", async () => {
  const { storage, root } = setUp();
  assert.equal([await storage("get", "a"), await storage("keys"), readdirSync(root)], [undefined, [], []]);
  const calls = [["set", "a", 1], ["set", "a", 2], ["get", "a"], ["delete", "a"], ["delete", "a"], ["keys"]];
  const results = await Promise.all(calls.map((call) => storage(...call)));
  assert.equal(results, [undefined, undefined, 2, true, false, []]);
});

test("it needs both the request and the grant", async () => {
  await denied(() => setUp({ granted: {} }).storage("keys"), "`storage: true` under grants.Probe");
  await denied(() => setUp({ requested: {} }).storage("set", "a", 1), "the plugin's permissions");
});

test("hostile keys and plugin names stay apart and inside the folder", async () => {
  const names = [
    "a",
    "A",
    "../a",
    "..",
    ".",
    "@s/a",
    "_s_a",
    "__proto__",
    "CON",
    "\ud800",
    "\ud801",
    "x".repeat(300),
  ];
  const root = scratch();
  for (const name of names) {
    await setUp({ root, plugin: name }).storage("set", "key", name);
    await setUp({ root }).storage("set", name, name);
  }
  for (const name of names) {
    assert.is(await setUp({ root, plugin: name }).storage("get", "key"), name);
    assert.is(await setUp({ root }).storage("get", name), name);
  }
  assert.equal(readdirSync(root), ["plugin-storage"]);
});

test("what cannot be kept is refused with its path, and the old value stays", async () => {
  const { storage } = setUp();
  await storage("set", "k", "old");
  for (const part of [() => {}, Promise.resolve(), new Error("x"), new AbortController().signal]) {
    await failsWith("ERR_PLUGIN_VALUE", () => storage("set", "k", { list: [part] }), "value.list[0]");
  }
  await failsWith("ERR_PLUGIN_VALUE", () => storage("set", "k", JSON.parse('{"__proto__":1}')), "__proto__");
  for (const value of ["x".repeat(5e6), new Array(2 ** 31), new Uint8Array(5e6), 1n << 10_000_000n]) {
    await limited(() => storage("set", "k", value), "cannot store");
  }
  await limited(() => storage("get", "k".repeat(2000)), "key");
  await failsWith("ERR_INVALID_ARG_TYPE", () => storage("get", 1));
  assert.is(await storage("get", "k"), "old");
});

test("the quota holds over restarts, and deleting makes room", async () => {
  const limits = { storageBytes: 1000, storageKeys: 3 };
  const { root, storage: before } = setUp({ limits });
  await before("set", "a", "x".repeat(600));
  const { storage } = setUp({ root, limits });
  await limited(() => storage("set", "b", "x".repeat(600)), "storage quota");
  await storage("set", "a", "y".repeat(700));
  await storage("delete", "a");
  await Promise.all(["b", "c", "d"].map((key) => storage("set", key, "x".repeat(250))));
  await limited(() => storage("set", "e", 1), "3 keys");
});

test("a damaged or newer file is named and never overwritten, and other keys still work", async () => {
  const { storage, fileOf, root } = setUp();
  await storage("set", "other", 1);
  for (const [contents, pattern] of [
    ["", "is damaged"],
    ['{"format":1,"key":"k","value":[{"a":', "is damaged"],
    ['{"format":1,"key":"k"}', "is damaged"],
    ['{"format":1,"key":"not k","value":[1]}', "is damaged"],
    ['{"format":2}', "Upgrade Offshoot"],
  ]) {
    writeFileSync(fileOf("k"), contents);
    for (const method of ["get", "set", "delete", "keys"]) {
      const { message } = await failsWith("ERR_OFFSHOOT_PROJECT", () => storage(method, "k", 1), pattern);
      assert.match(message, entryFileName("k"));
      assert.not.match(message, root);
    }
    assert.is(readFileSync(fileOf("k"), "utf8"), contents);
  }
  assert.is(await storage("get", "other"), 1);
});

test("a file that an editor saved again still opens", async () => {
  const { storage, fileOf } = setUp();
  await storage("set", "é", { a: "é" });
  const text = `\ufeff${JSON.stringify(JSON.parse(readFileSync(fileOf("é"), "utf8")), null, 2).replaceAll("\n", "\r\n")}`;
  for (const encoding of ["utf8", "utf16le"]) {
    writeFileSync(fileOf("é"), text, encoding);
    assert.equal(await storage("get", "é"), { a: "é" });
  }
});

test("a folder that cannot be used gives a clear error", async () => {
  const { storage, root, folder } = setUp();
  mkdirSync(join(root, "plugin-storage"));
  writeFileSync(folder, "");
  const error = await failsWith(
    "ERR_OFFSHOOT_PROJECT",
    () => storage("set", "a", 1),
    "plugin-storage/Probe-",
  );
  assert.not.match(error.message, root);
});

test("numbers that V8 hashes alike cost no more to store than others", async () => {
  const { storage } = setUp();
  async function cpuToStore(shift) {
    const value = Array.from({ length: 30_000 }, (_, index) => BigInt(index) << shift);
    const before = process.cpuUsage();
    await storage("set", String(shift), value);
    const { user } = process.cpuUsage(before);
    deepStrictEqual(await storage("get", String(shift)), value);
    return user;
  }
  const ordinary = await cpuToStore(0n);
  assert.ok((await cpuToStore(64n)) < 10 * ordinary);
});

test.run();
