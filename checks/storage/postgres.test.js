// Runs the tests of every backend on a real PostgreSQL, and then those of a database alone. Usage: npm run test:postgres
import { deepStrictEqual } from "node:assert";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { connect, createServer } from "node:net";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { Host } from "offshoot";
import * as built from "offshoot/postgres";
import pg from "pg";
import { suite } from "uvu";
import * as assert from "uvu/assert";
import { copyStorage, postgresStorage } from "../../host/grants/storage/postgres/index.ts";
import { STORED } from "../../tests/grants/stored-values.js";
import { failsWith, limited } from "../../tests/grants/support.js";
import { assertSurvivesKills, keeperOf, keeperProject, storageSuite } from "../../tests/storage/suite.js";
import { clientFor } from "../../tests/storage/workloads.js";
import { checkout, makeProject, scratch } from "../../tests/support/project.js";
import { startPostgres } from "../servers.js";

const server = await startPostgres();
const fixture = (name) => join(checkout, "fixtures/storage", name);
let schemas = 0;

/** An empty schema. `settings` are those of its sessions. */
async function makePlace(settings = "") {
  const schema = `place_${++schemas}`;
  const url = `${server.url}?options=${encodeURIComponent(`-c search_path=${schema} ${settings}`)}`;
  const pools = [];
  const pool = (options) => pools[pools.push(new pg.Pool({ connectionString: url, ...options })) - 1];
  const admin = pool().on("error", () => {});
  await admin.query(`CREATE SCHEMA ${schema}`);
  const close = () => Promise.all(pools.map((one) => one.end()));
  return { url, schema, admin, pool, close, backend: () => postgresStorage(pool()) };
}

storageSuite("PostgreSQL", makePlace);
storageSuite("PostgreSQL, where transactions are serializable", () =>
  makePlace("-c default_transaction_isolation=serializable"),
);

const test = suite("a database");
let place;
const open = (options) => clientFor({ storage: place.backend(), ...options });

test.before.each(async () => {
  place = await makePlace();
});
test.after.each(() => place.close());
test.after(() => server.close());

/** Passes connections on to the server. While `holding`, what clients send waits for `deliver`. */
async function startRelay() {
  const sockets = [];
  const held = [];
  const relay = createServer((client) => {
    const upstream = connect(server.port, server.host);
    for (const socket of [client, upstream]) sockets.push(socket.on("error", () => {}));
    upstream.on("data", (bytes) => client.write(bytes));
    client.on("data", (bytes) => {
      if (control.holding?.(bytes)) held.push(() => upstream.write(bytes));
      else upstream.write(bytes);
    });
  }).listen(0, server.host);
  await once(relay, "listening");
  const control = {
    url: place.url.replace(`:${server.port}/`, `:${relay.address().port}/`),
    deliver: () => held.splice(0).map((send) => send()).length,
    close() {
      relay.close();
      for (const socket of sockets) socket.destroy();
    },
  };
  return control;
}

test("it takes a pool, and options that make sense", async () => {
  for (const args of [
    [],
    [place.url],
    [new pg.Client()],
    ...[{ connections: 0 }, { timeoutMs: "1" }, { max: 1 }, 3].map((options) => [place.admin, options]),
  ])
    await failsWith("ERR_OFFSHOOT_USAGE", () => postgresStorage(...args));
});

test("its declarations take pg's own Pool, and `update` needs no annotation", async () => {
  const source = `
    import pg from "pg";
    import { Host, storage } from "offshoot";
    import { postgresStorage } from "offshoot/postgres";
    await Host.open({ storage: postgresStorage(new pg.Pool()) });
    const count: number = await storage.update("k", (n = 0) => n + 1);
    const list: string[] = await storage.update("k", async (old: string[] = []) => [...old, "x"]);
    // @ts-expect-error
    await storage.update<number>("k", (n) => n + 1);
    // @ts-expect-error
    postgresStorage(new pg.Client());`;
  const project = makeProject({ "main.ts": source }, { packages: ["pg", "@types/pg"] });
  const tsc = join(checkout, "node_modules/typescript/bin/tsc");
  const { code, stdout } = await project.node([
    tsc,
    "--noEmit",
    "--strict",
    "--module",
    "nodenext",
    "main.ts",
  ]);
  assert.is(code, 0, stdout);
});

test("hosts that start together on an empty database all work", async () => {
  await Promise.all(Array.from({ length: 12 }, () => open().update("count", (count = 0) => count + 1)));
  assert.is(await open().get("count"), 12);
});

test("a host that is killed loses no update", () =>
  assertSurvivesKills({ ...place, root: scratch() }, open()));

test("a plugin's calls fail with a code while the database is down, and work when it is back", async () => {
  const storage = built.postgresStorage(place.pool());
  const host = await Host.open({ root: keeperProject().root, storage });
  try {
    await host.install("Keeper", { grant: true });
    const keeper = keeperOf(host);
    for (const [round, crash] of [false, true].entries()) {
      await keeper.count("count", 1);
      await server.stop({ crash });
      const error = await failsWith("ERR_OFFSHOOT_STORAGE", () => keeper.count("count", 5));
      assert.ok(error.cause instanceof Error);
      assert.not.match((await keeper.attempt()).seen, String(server.port));
      await failsWith(
        "ERR_OFFSHOOT_STORAGE",
        () => built.postgresStorage(place.pool()).setUp(),
        "ECONNREFUSED",
      );
      await sleep(200);
      await server.start();
      assert.is(await keeper.use("get", "count"), round + 1);
    }
    assert.is(host.stats().Keeper.restarts, 0);
  } finally {
    await server.start();
    await host.close();
  }
});

test("no write that was acknowledged is lost when the database crashes under load", async () => {
  const storage = place.backend();
  let isOver = false;
  async function count(tenant) {
    const client = clientFor({ storage, tenant });
    const acknowledged = [];
    while (!isOver) {
      await client
        .update("count", (value = 0) => value + 1)
        .then(
          (value) => acknowledged.push(value),
          (error) => sleep(20).then(() => assert.is(error.code, "ERR_OFFSHOOT_STORAGE")),
        );
    }
    assert.ok(
      acknowledged.length > 1 && acknowledged.every((value, index) => value > (acknowledged[index - 1] ?? 0)),
    );
    assert.is(await client.get("count"), acknowledged.at(-1));
  }
  const counting = Promise.all(["a", "b", "c", "d", "e", "f", "g", "h"].map(count));
  await sleep(1000);
  await server.restart({ crash: true });
  await sleep(1500);
  isOver = true;
  await counting;
});

test("a write that gets no answer times out, and cannot undo a later one when it arrives", async () => {
  const relay = await startRelay();
  try {
    const pool = place.pool({ connectionString: relay.url, max: 1 });
    const storage = open({ storage: postgresStorage(pool, { timeoutMs: 1500 }) });
    await storage.set("k", "first");
    relay.holding = (bytes) => bytes.includes("offshoot_storage_swap");
    await failsWith("ERR_OFFSHOOT_STORAGE", () => storage.set("k", "late"), "ETIMEDOUT");
    relay.holding = undefined;
    await storage.set("k", "first");
    assert.is(relay.deliver(), 1);
    await sleep(300);
    assert.is(await storage.get("k"), "first");
  } finally {
    relay.close();
  }
});

test("a host that was blocked past the timeout takes the answer that is there", async () => {
  const storage = postgresStorage(place.pool(), { timeoutMs: 1000 });
  await storage.setUp();
  const reading = storage.keys({ tenant: "", plugin: "p" });
  await new Promise(setImmediate);
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 1500);
  assert.equal(await reading, []);
});

test("a tenant that floods has one connection, and storage leaves half of the pool to the application", async () => {
  const pool = place.pool({ max: 6 });
  const storage = postgresStorage(pool);
  const write = (tenant, plugin) => clientFor({ storage, tenant, plugin }).set("k", 1);
  const many = Array.from({ length: 20 }, (_, index) => String(index));
  const flood = () => Promise.all(many.map((plugin) => write("flood", plugin)));
  const crowd = () => Promise.all(many.map((tenant) => write(tenant, "P")));
  await flood();
  await crowd();
  const locker = await place.admin.connect();
  // Locking their rows keeps the calls in the database for as long as the test needs.
  async function whileStuck(tenants, calls, check) {
    await locker.query(`BEGIN; SELECT FROM offshoot_storage_spaces WHERE ${tenants} FOR UPDATE`);
    const stuck = calls();
    await sleep(500);
    await check().finally(() => locker.query("COMMIT"));
    await stuck;
  }
  try {
    await whileStuck("tenant LIKE 'flood%'", flood, async () => {
      await crowd();
      assert.is(pool.totalCount - pool.idleCount, 1);
    });
    await whileStuck("true", crowd, async () => {
      await pool.query("SELECT 1");
      assert.is(pool.totalCount - pool.idleCount, 3);
    });
  } finally {
    locker.release();
  }
});

test("a role that may not make tables is told what to do, and works once they are there", async () => {
  await place.admin.query(`CREATE ROLE app LOGIN; GRANT USAGE ON SCHEMA ${place.schema} TO app`);
  const storage = open({
    storage: postgresStorage(place.pool({ connectionString: place.url.replace("postgres@", "app@") })),
  });
  await failsWith("ERR_OFFSHOOT_PROJECT", () => storage.get("k"), "setUp()");
  await place.backend().setUp();
  await place.admin.query(
    `GRANT SELECT, INSERT, UPDATE, DELETE ON ALL TABLES IN SCHEMA ${place.schema} TO app`,
  );
  await storage.set("k", 1);
  assert.is(await storage.delete("k"), true);
});

test("a damaged row is never overwritten, and deleting it by hand frees its quota", async () => {
  const storage = open({ limits: { storageKeys: 1 } });
  await storage.set("k", 1);
  await place.admin.query("UPDATE offshoot_storage_entries SET entry = '{'");
  for (const method of ["get", "set", "delete"])
    await failsWith("ERR_OFFSHOOT_PROJECT", () => storage[method]("k", 2), 'under "k" is damaged');
  await limited(() => storage.set("other", 1));
  await place.admin.query("DELETE FROM offshoot_storage_entries");
  await storage.set("other", 1);
  await limited(() => storage.set("third", 1));
  await place.admin.query("UPDATE offshoot_storage_format SET format = 2");
  await failsWith("ERR_OFFSHOOT_PROJECT", () => open().keys(), "Upgrade Offshoot");
});

async function assertHoldsFixtures() {
  const weather = open({ plugin: "@acme/Weather", limits: { storageKeys: STORED.size } });
  assert.equal(await weather.keys(), [...STORED.keys()].sort());
  for (const [key, value] of STORED) deepStrictEqual(await weather.get(key), value);
  await weather.set("text", "changed");
  await limited(() => weather.set("one more", 1));
  for (const tenant of ["t-17", ""])
    assert.equal(await open({ tenant, plugin: "Counter" }).get("owner"), { tenant });
}

test("a folder is copied in whole", async () => {
  const storage = place.backend();
  assert.equal(await copyStorage(fixture("format-1"), storage), {
    copied: STORED.size,
    unchanged: 0,
    conflicts: [],
  });
  assert.is((await built.copyStorage(fixture("format-1-tenants"), storage)).copied, 2);
  assert.is((await copyStorage(fixture("format-1"), storage)).unchanged, STORED.size);
  await assertHoldsFixtures();
});

test("tables in format 1 open whole", async () => {
  await place.admin.query(readFileSync(fixture("postgres-format-1.sql"), "utf8"));
  await assertHoldsFixtures();
});

test.run();
