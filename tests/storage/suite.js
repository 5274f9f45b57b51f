// What every backend must do. The folder and memory run it in `npm test`, and PostgreSQL in `npm run test:postgres`.
import { deepStrictEqual } from "node:assert";
import { fork } from "node:child_process";
import { once } from "node:events";
import { join } from "node:path";
import { Host } from "offshoot";
import { suite } from "uvu";
import * as assert from "uvu/assert";
import { deleteStorage } from "../../host/grants/storage/delete.ts";
import { STORED } from "../grants/stored-values.js";
import { failsWith, limited, powersFor } from "../grants/support.js";
import { failure, makeProject, pluginFiles, scratch } from "../support/project.js";
import { clientFor, SMALL_QUOTA, WORKLOADS } from "./workloads.js";

export const ODD_NAMES = [
  ...["", "a", "A", "..", "../a", "tenants", ".lock", "__proto__", "CON", "undefined", "null"],
  ...[
    "\0",
    "a\0",
    "\ud800",
    "\ud801",
    "\ufffd",
    "é",
    "e\u0301",
    "'; DROP TABLE offshoot_storage_entries; --",
    "%",
  ],
];

const KEEPER = `
import { storage } from "offshoot/sdk";
import { Task } from "offshoot:pluggables";
export class Keeper extends Task {
  use(method, ...args) { return storage[method](...args); }
  count(key, times) {
    return Promise.all(Array.from({ length: times }, () => storage.update(key, (count = 0) => count + 1)));
  }
  hang(key) {
    return new Promise((resolve) => void storage.update(key, () => new Promise(() => resolve())));
  }
  async throwFirstOf(count) {
    throw (await Promise.allSettled(Array.from({ length: count }, () => storage.get("k"))))[0].reason;
  }
  attempt() {
    return storage.get("k").catch((error) => ({ code: error.code, seen: JSON.stringify([error.message, error.stack, error.cause, { ...error }]) }));
  }
}`;

/** A project with the plugin Keeper in its folder. `members` are more of its definition. */
export function keeperProject(members) {
  const project = makeProject({
    "offshoot.yml": "modules: [task.js]\nsandbox: { timeout_ms: 30000, deadline_ms: 120000 }\n",
    "task.js": 'import { Pluggable } from "offshoot";\nexport class Task extends Pluggable {}\n',
  });
  const define = (version, more = "") => {
    const files = pluginFiles("Keeper", "Task", KEEPER, { version, permissions: { storage: true } });
    const path = "plugins/Keeper/plugin.ts";
    files[path] = files[path].replace("{ Plugin }", "{ Plugin, storage }").replace(/}\n$/, `${more}\n}\n`);
    project.write(files);
  };
  define("1.0.0", members);
  return { ...project, define };
}

export const keeperOf = (host) => new (host.discover("Task", { async: true }).Keeper)();

/** Starts a host in a process of its own. It works once it gets a message. */
export async function forkHost({ root, url }, workload, number = 0) {
  const args = [root, workload, String(number), ...(url ? [url] : [])];
  const child = fork(join(import.meta.dirname, "workloads.js"), args, {
    stdio: ["ignore", "pipe", "inherit", "ipc"],
  });
  const next = () =>
    new Promise((resolve, reject) => {
      child.once("message", resolve).once("disconnect", () => reject(new Error(`${workload} failed.`)));
    });
  await next();
  return { child, begin: () => child.send("begin") && next() };
}

/**
 * `makePlace()` gives `{ backend, url }` for an empty store. Each call of `backend` gives another host's view of it.
 * The folder has neither.
 */
export function storageSuite(name, makePlace) {
  const test = suite(name);
  const hosts = [];
  let place;
  const options = (more) => ({ root: place.root, storage: place.backend?.(), ...more });
  const open = (more) => clientFor(options(more));

  async function openHost(root) {
    hosts.push(await Host.open({ root, storage: place.backend?.() }));
    return hosts.at(-1);
  }

  async function onThreeHosts(workload) {
    const numbers = [0, 1, 2];
    if (place.backend && !place.url)
      return (await Promise.all(numbers.map((number) => WORKLOADS[workload](options(), number)))).flat();
    const children = await Promise.all(numbers.map((number) => forkHost(place, workload, number)));
    return (await Promise.all(children.map(({ begin }) => begin()))).flat();
  }

  test.before.each(async () => {
    place = { root: scratch(), ...(await makePlace()) };
  });
  test.after.each(async () => {
    for (const host of hosts.splice(0)) await host.close();
    await place.close?.();
  });

  test("values come back exactly, on another host", async () => {
    const [writer, reader] = [open(), open()];
    const large = new Map([...STORED, ["k".repeat(1024), "x".repeat(3e6)], ["\0".repeat(1024), undefined]]);
    for (const [key, value] of large) await writer.set(key, value);
    assert.equal(await reader.keys(), [...large.keys()].sort());
    for (const [key, value] of large) deepStrictEqual(await reader.get(key), value);
  });

  test("calls take effect in order", async () => {
    const storage = open();
    const calls = [
      ["get", "a"],
      ["set", "a", 1],
      ["set", "a", 2],
      ["get", "a"],
      ["delete", "a"],
      ["delete", "a"],
      ["keys"],
    ];
    const results = await Promise.all(calls.map(([method, ...args]) => storage[method](...args)));
    assert.equal(results, [undefined, undefined, undefined, 2, true, false, []]);
  });

  test("any string is a tenant, a plugin or a key of its own, and no tenant is none of them", async () => {
    const long = "x".repeat(100_000);
    const owners = [
      {},
      ...[...ODD_NAMES, long, `${long}y`].flatMap((text) => [{ tenant: text }, { plugin: text }]),
    ];
    const [storage, backend] = [open({ plugin: "Keys" }), place.backend?.()];
    await Promise.all(owners.map((owner, index) => open({ ...owner, storage: backend }).set("key", index)));
    const values = await Promise.all(owners.map((owner) => open({ ...owner, storage: backend }).get("key")));
    assert.equal(values, [...owners.keys()]);
    for (const key of ODD_NAMES) await storage.set(key, key);
    assert.equal(await storage.keys(), ODD_NAMES.toSorted());
    assert.equal(await Promise.all(ODD_NAMES.map((key) => storage.get(key))), ODD_NAMES);
  });

  test("the quota is each tenant's own, and deleting or shrinking makes room", async () => {
    const limits = { storageBytes: 1000, storageKeys: 3 };
    await open({ limits, tenant: "a" }).set("a", "x".repeat(600));
    await open({ limits, tenant: "b" }).set("a", "x".repeat(600));
    const storage = open({ limits, tenant: "a" });
    await limited(() => storage.set("b", "x".repeat(600)), "storage quota of 1000 bytes");
    await limited(() => storage.update("a", (text) => text + text), "storage quota");
    await storage.set("a", "y".repeat(700));
    await open({ limits: { storageBytes: 10 }, tenant: "a" }).set("a", "y".repeat(650));
    await storage.delete("a");
    await Promise.all(["b", "c", "d"].map((key) => storage.set(key, "x".repeat(250))));
    await limited(() => storage.set("e", 1), "3 keys");
  });

  test("hosts that write at once fill the quota exactly", async () => {
    assert.is((await onThreeHosts("fillKeys")).length, SMALL_QUOTA.storageKeys);
    const storage = open();
    for (const key of await storage.keys()) await storage.delete(key);
    // Each entry has 503 bytes.
    assert.is((await onThreeHosts("fillBytes")).length, 9);
    assert.is((await storage.keys()).length, 9);
  });

  test("hosts that update one key at once each get a count of their own", async () => {
    const counts = (await onThreeHosts("count")).sort((a, b) => a - b);
    assert.equal(
      counts,
      Array.from({ length: 120 }, (_, index) => index + 1),
    );
    assert.is(await open().get("count"), 120);
  });

  test("an update runs again if its key was set, made or deleted meanwhile", async () => {
    const [storage, other] = [open(), open()];
    const interruptions = [() => other.set("k", 10), () => other.set("k", 20), () => other.delete("k")];
    const seen = [];
    const result = await storage.update("k", async (value) => {
      seen.push(value);
      await interruptions.shift()?.();
      return "last";
    });
    assert.equal([seen, result, await other.get("k")], [[undefined, 10, 20, undefined], "last", "last"]);
  });

  test("an update that throws, returns nothing or always loses changes nothing, and the next one works", async () => {
    const storage = open({ limits: { storageConflicts: 3 } });
    assert.is(await storage.update("k", (value) => value), undefined);
    assert.equal(await storage.keys(), []);
    await storage.set("k", 1);
    const thrown = new Error("no");
    assert.is(await failure(() => storage.update("k", () => Promise.reject(thrown))), thrown);
    await failsWith("ERR_PLUGIN_VALUE", () => storage.update("k", () => {}), "returned nothing");
    await failsWith("ERR_PLUGIN_VALUE", () => storage.update("k", () => ({ run() {} })), "value.run");
    await failsWith("ERR_INVALID_ARG_TYPE", () => storage.update(1, () => 1));
    assert.instance(await failure(() => storage.update("k", 2)), TypeError);
    await limited(
      () => storage.update("k", (value) => storage.set("k", value + 1).then(() => 0)),
      "3 times in a row",
    );
    assert.is(await storage.update("k", (value) => value * 10), 40);
  });

  test("a version that a plugin made up is only a conflict", async () => {
    const { storage } = powersFor({ storage: true }, options());
    await storage("set", "k", 1);
    for (const version of [undefined, ...ODD_NAMES])
      assert.is(await storage("swap", "k", { value: 2, version }), false);
    await failsWith("ERR_INVALID_ARG_TYPE", () => storage("swap", "k", { value: 2, version: {} }));
    assert.is(await storage("get", "k"), 1);
  });

  test("deleting takes one owner's data, frees its quota, and leaves the rest", async () => {
    const owners = ["", "a", "A", undefined].flatMap((tenant) =>
      ["P", "Q"].map((plugin) => ({ tenant, plugin })),
    );
    const storages = owners.map((owner) => open({ ...owner, limits: { storageKeys: 1 } }));
    const setting = options({ storageDirectory: join(place.root, "plugin-storage") });
    const left = async () =>
      (await Promise.all(storages.map((storage) => storage.keys()))).map(({ length }) => length).join("");
    await Promise.all(storages.map((storage) => storage.set("k", 1)));
    for (const owner of [
      {},
      "a",
      { tenant: undefined, plugin: "P" },
      { tenat: "a", plugin: "P" },
      { tenant: 1 },
    ])
      await failsWith("ERR_OFFSHOOT_USAGE", () => deleteStorage(setting, owner));
    for (const [owner, expected] of [
      [{ tenant: "nobody" }, "11111111"],
      [{ tenant: "" }, "00111111"],
      [{ tenant: "a", plugin: "Q" }, "00101111"],
      [{ plugin: "P" }, "00101101"],
    ]) {
      await deleteStorage(setting, owner);
      assert.is(await left(), expected);
    }
    await storages[0].set("other", 1);
  });

  test("in isolates and in a trusted plugin, updates add up, and one that hangs holds nothing", async () => {
    const { root } = keeperProject();
    const first = await openHost(root);
    await first.install("Keeper", { grant: true });
    const sandboxed = [keeperOf(first), keeperOf(await openHost(root))];
    const third = await openHost(root);
    await third.install("Keeper", { sandbox: false });
    const keepers = [...sandboxed, keeperOf(third)];
    await Promise.all(keepers.map((keeper) => keeper.hang("count")));
    const counts = await Promise.all(keepers.map((keeper) => keeper.count("count", 20)));
    assert.is(new Set(counts.flat()).size, 60);
    assert.is(await keepers[0].use("get", "count"), 60);
    await first.deleteStorage({ plugin: "Keeper" });
    assert.equal(await keepers[2].use("keys"), []);
  });

  test("what onInstall stores is kept only if the install is", async () => {
    const onInstall = (last) => `static async onInstall() {
      await storage.update("installs", (count = 0) => count + 1);
      await storage.delete("old");
      await storage.set("keys", await storage.keys());
      ${last}
    }`;
    const project = keeperProject(onInstall('await storage.set("old", 1);'));
    const host = await openHost(project.root);
    const stored = () =>
      Promise.all(["installs", "old", "keys"].map((key) => keeperOf(host).use("get", key)));
    await host.install("Keeper", { grant: true });
    project.define("1.1.0", onInstall('throw new Error("no licence");'));
    await failsWith("ERR_PLUGIN_INVALID", () => host.install("Keeper"), "no licence");
    assert.equal(await stored(), [1, 1, ["installs"]]);
    project.define("1.2.0", onInstall(""));
    await host.install("Keeper");
    assert.equal(await stored(), [2, undefined, ["installs", "keys"]]);
  });

  test.run();
}

/** A host that is killed in the middle of a change loses nothing that it was told was stored, and blocks nobody. */
export async function assertSurvivesKills(place, storage) {
  for (const delayMs of [0, 2, 7]) {
    const { child, begin } = await forkHost(place, "countForever");
    let output = "";
    child.stdout.on("data", (text) => (output += text));
    begin().catch(() => {});
    await once(child.stdout, "data");
    setTimeout(() => child.kill("SIGKILL"), delayMs);
    await once(child.stdout, "close");
    const confirmed = Number(output.trim().split("\n").at(-1));
    const next = await storage.update("count", (count) => count + 1);
    assert.ok(next === confirmed + 1 || next === confirmed + 2, `${next} after ${confirmed}`);
  }
}
