// What a host does with storage that is not the folder.
import { existsSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { Host } from "offshoot";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { memoryStorage } from "../../host/grants/storage/memory.ts";
import { failsWith } from "../grants/support.js";
import { keeperOf, keeperProject } from "./suite.js";
import { clientFor } from "./workloads.js";

const hosts = [];
test.after.each(async () => {
  for (const host of hosts.splice(0)) await host.close();
});

async function setUp(members) {
  const [project, memory] = [keeperProject(members), memoryStorage()];
  const storage = { ...memory };
  const host = await Host.open({ root: project.root, storage });
  hosts.push(host);
  return { project, memory, storage, host, stored: clientFor({ plugin: "Keeper", storage: memory }) };
}

const DOWN = Object.assign(new Error("db.internal:5432 refused the user admin"), { code: "ECONNREFUSED" });
const fail = () => Promise.reject(DOWN);

test("`storage` must be a backend", async () => {
  for (const storage of ["data", {}, null])
    await failsWith("ERR_OFFSHOOT_USAGE", () => Host.open({ storage }), "postgresStorage(pool)");
});

test("a backend that fails gives a code, with details for the application alone", async () => {
  const { host, storage, memory } = await setUp();
  await host.install("Keeper", { grant: true });
  const keeper = keeperOf(host);
  Object.assign(storage, { read: fail, clear: fail });
  for (let count = 0; count < 6; count++) {
    const error = await failsWith("ERR_OFFSHOOT_STORAGE", () => keeper.count("k", 1), "(ECONNREFUSED)");
    assert.is(error.cause, DOWN);
  }
  await failsWith("ERR_OFFSHOOT_STORAGE", () => keeper.throwFirstOf(1100));
  await failsWith("ERR_OFFSHOOT_STORAGE", () => host.deleteStorage({ tenant: "a" }));
  const { code, seen } = await keeper.attempt();
  assert.is(code, "ERR_OFFSHOOT_STORAGE");
  assert.not.match(seen, "db.internal");
  Object.assign(storage, memory);
  assert.equal(await keeper.count("k", 1), [1]);
  assert.is(host.stats().Keeper.restarts, 0);
});

test("a plugin that reads storage as it loads is not blamed for an outage, and starts once that is over", async () => {
  const { project, host, storage, memory } = await setUp();
  const main = "plugins/Keeper/files/main.ts";
  project.write({ [main]: `${project.read(main)}\nawait storage.get("settings");` });
  storage.read = fail;
  await failsWith("ERR_OFFSHOOT_STORAGE", () => host.install("Keeper", { grant: true }));
  storage.read = memory.read;
  await host.install("Keeper", { grant: true });
  storage.read = fail;
  const later = await Host.open({ root: project.root, storage });
  hosts.push(later);
  for (let count = 0; count < 6; count++)
    await failsWith("ERR_OFFSHOOT_STORAGE", () => keeperOf(later).use("keys"));
  storage.read = memory.read;
  // It rests as after any failure to load.
  const untilRested = () =>
    keeperOf(later)
      .use("keys")
      .catch((error) => {
        assert.is(error.code, "ERR_OFFSHOOT_STORAGE");
        return sleep(100).then(untilRested);
      });
  assert.equal(await untilRested(), []);
});

test("an install whose changes cannot all be stored takes back those that were", async () => {
  const { host, storage, memory, stored } = await setUp(`static async onInstall() {
    await storage.delete("gone");
    await storage.set("first", "new");
    await storage.set("last", "the longest of them");
  }`);
  await Promise.all(["gone", "first"].map((key) => stored.set(key, "old")));
  const contents = async () =>
    Promise.all((await stored.keys()).map(async (key) => [key, await stored.get(key)]));
  const before = await contents();
  const atLast = (action) => async (space, key, change) => {
    if (key !== "last") return memory.swap(space, key, change);
    storage.swap = memory.swap;
    return action(() => memory.swap(space, key, change));
  };
  storage.swap = atLast((swap) => swap().then(fail));
  await failsWith("ERR_OFFSHOOT_STORAGE", () => host.install("Keeper", { grant: true }));
  assert.equal(await contents(), before);
  storage.swap = atLast((swap) => stored.set("last", "theirs").then(swap));
  await failsWith("ERR_OFFSHOOT_PROJECT", () => host.install("Keeper", { grant: true }), "Try again");
  assert.equal(await contents(), [...before, ["last", "theirs"]]);
  assert.equal(host.installedPlugins(), []);
});

test("a build's data is deleted by its tenant and its name", async () => {
  const { project, host } = await setUp();
  const { bytes } = await host.build({ folder: project.path("plugins/Keeper") });
  const load = async (tenant) =>
    keeperOf(await host.load(bytes, { ...(tenant && { tenant }), grants: { storage: true } }));
  const keepers = await Promise.all(["a", "b", "c", undefined].map(load));
  const count = async () => (await Promise.all(keepers.map((keeper) => keeper.count("k", 1)))).flat();
  await count();
  await host.deleteStorage({ tenant: "a" });
  await host.deleteStorage({ tenant: "b", plugin: "Keeper" });
  await host.deleteStorage({ plugin: "Keeper" });
  assert.equal(await count(), [1, 1, 2, 2]);
  await host.deleteStorage({ plugin: "build:Keeper" });
  assert.equal(await count(), [2, 2, 3, 1]);
});

test("uninstalling leaves the data to the other hosts, and says so", async () => {
  const { project, host, stored } = await setUp('static onUninstall() { return storage.set("left", true); }');
  assert.equal((await host.install("Keeper", { grant: true })).warnings, []);
  const { warnings, storageMovedTo } = await host.uninstall("Keeper");
  assert.match(warnings[0], 'host.deleteStorage({ plugin: "Keeper" })');
  assert.equal([storageMovedTo, await stored.get("left")], [undefined, true]);
  assert.match((await host.install("Keeper", { grant: true })).warnings[0], "already stored under its name");
  assert.not(existsSync(project.path("plugin-storage")));
});

test.run();
