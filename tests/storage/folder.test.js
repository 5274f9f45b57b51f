import { deepStrictEqual } from "node:assert";
import { cpSync, existsSync, mkdirSync, readdirSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { copyStorage } from "../../host/grants/storage/copy.ts";
import { lockFolder } from "../../host/grants/storage/folder-lock.ts";
import { entryFileName, storageFolder } from "../../host/grants/storage/location.ts";
import { memoryStorage } from "../../host/grants/storage/memory.ts";
import { STORED } from "../grants/stored-values.js";
import { failsWith, limited } from "../grants/support.js";
import { checkout, failure, scratch } from "../support/project.js";
import { assertSurvivesKills } from "./suite.js";
import { clientFor } from "./workloads.js";

function setUp(options) {
  const root = scratch();
  const directory = join(root, "plugin-storage");
  return {
    root,
    directory,
    folder: storageFolder(directory, "Probe"),
    storage: clientFor({ root, ...options }),
  };
}

test("a host that is killed loses no update, and its lock is taken over", async () => {
  const { root, storage } = setUp();
  await assertSurvivesKills({ root }, storage);
});

test("a host that stalled and lost the lock can no longer write", async () => {
  const { folder, storage } = setUp();
  const stalled = await lockFolder(folder, 1000);
  writeFileSync(join(stalled.path, "draft"), "late");
  await storage.set("k", 1);
  const late = await failure(() => renameSync(join(stalled.path, "draft"), join(folder, entryFileName("k"))));
  assert.is(late.code, "ENOENT");
  await stalled.release("late");
  assert.is(readdirSync(join(folder, ".lock")).length, 1);
  assert.is(await storage.get("k"), 1);
});

test("the quota follows files that were restored or removed by hand, whatever became of the lock", async () => {
  const { folder, storage } = setUp({ limits: { storageKeys: 2 } });
  const backup = scratch();
  await storage.set("a", 1);
  cpSync(folder, backup, { recursive: true });
  await storage.delete("a");
  await storage.set("b", 1);
  cpSync(backup, folder, { recursive: true });
  await limited(() => storage.set("c", 1), "2 keys");
  rmSync(join(folder, entryFileName("a")));
  await storage.set("c", 1);
  rmSync(join(folder, ".lock"), { recursive: true });
  mkdirSync(join(folder, ".lock"));
  await limited(() => storage.set("d", 1), "2 keys");
});

test("tenants' storage in format 1 opens whole", async () => {
  const { root, directory } = setUp();
  cpSync(join(checkout, "fixtures/storage/format-1-tenants"), directory, { recursive: true });
  for (const tenant of ["t-17", ""])
    assert.equal(await clientFor({ root, tenant, plugin: "Counter" }).get("owner"), { tenant });
});

test("a folder is copied whole, again without harm, and over nothing", async () => {
  const { root, directory, storage: probe } = setUp();
  for (const fixture of ["format-1", "format-1-tenants"])
    cpSync(join(checkout, "fixtures/storage", fixture), directory, { recursive: true });
  cpSync(join(checkout, "fixtures/storage/format-1"), join(directory, ".uninstalled/Gone-1"), {
    recursive: true,
  });
  await probe.set("k", "old");
  const storage = memoryStorage();
  await clientFor({ root, storage }).set("k", "new");
  const conflicts = [{ key: "k", file: join(storageFolder(directory, "Probe"), entryFileName("k")) }];
  assert.equal(await copyStorage(directory, storage), { copied: STORED.size + 2, unchanged: 0, conflicts });
  assert.equal(await copyStorage(directory, storage), { copied: 0, unchanged: STORED.size + 2, conflicts });
  const weather = clientFor({ root, storage, plugin: "@acme/Weather" });
  for (const [key, value] of STORED) deepStrictEqual(await weather.get(key), value);
  assert.equal(await clientFor({ root, storage, tenant: "", plugin: "Counter" }).get("owner"), {
    tenant: "",
  });
  assert.is(await clientFor({ root, storage }).get("k"), "new");

  await failsWith("ERR_OFFSHOOT_USAGE", () => copyStorage(join(root, "missing"), storage), "no folder");
  await failsWith("ERR_OFFSHOOT_USAGE", () => copyStorage(root, storage), "not a storage folder");
  writeFileSync(conflicts[0].file, "{");
  await failsWith("ERR_OFFSHOOT_PROJECT", () => copyStorage(directory, storage), entryFileName("k"));
});

test("tenants that have come and gone leave nothing in the host", async () => {
  const { root, directory } = setUp();
  const storage = { ...memoryStorage(), swap: async () => "done" };
  async function heapAfter(round) {
    for (let index = 0; index < 2500; index++) {
      const tenant = `${round}-${index}`;
      await Promise.all([
        clientFor({ root, tenant }).get("k"),
        clientFor({ root, tenant, storage }).update("k", () => 1),
      ]);
    }
    gc();
    return process.memoryUsage().heapUsed;
  }
  const before = await heapAfter(0);
  const growth = (await heapAfter(1)) - before;
  assert.ok(growth < 2500 * 100, `${growth} bytes`);
  assert.not(existsSync(directory));
});

test.run();
