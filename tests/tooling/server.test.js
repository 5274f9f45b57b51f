import { cpSync } from "node:fs";
import { join } from "node:path";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { checkout, makeProject, run } from "../support/project.js";
import { eventually, exits, snapshot, startNode } from "./support.js";

const ROWS = [{ a: 1, b: 'x,"y"' }];
const CSV = { status: 200, body: 'a,b\n1,"x,""y"""\n' };
const deployed = makeProject();
let replicas;
let before;

async function startReplica() {
  const server = startNode([deployed.path("src/server.js")], {
    env: { ...process.env, PORT: "0", ADDRESS: "127.0.0.1" },
  });
  const [url] = /http:\S+/.exec(await server.next(/Listening on \S+\n/));
  return {
    ...server,
    health: async () => (await fetch(`${url}/health`)).json(),
    async post(name, rows = ROWS) {
      const response = await fetch(`${url}/export/${name}`, { method: "POST", body: JSON.stringify(rows) });
      return { status: response.status, body: await response.text() };
    },
  };
}

// Built in one folder, and run read-only in another.
test.before(async () => {
  const built = makeProject();
  const filter = (path) => !path.endsWith("node_modules");
  cpSync(join(checkout, "examples/server"), built.root, { recursive: true, filter });
  await exits(0, built.cli(["install", "CsvPlugin", "LoopPlugin", "HogPlugin"]));
  cpSync(built.root, deployed.root, { recursive: true, filter });
  before = snapshot(deployed.root);
  await exits(0, run("chmod", ["-R", "a-w", deployed.root]));
  replicas = await Promise.all([startReplica(), startReplica()]);
});

test.after(() => run("chmod", ["-R", "u+w", deployed.root]));

test("each replica exports, and refuses what is no export", async () => {
  for (const replica of replicas) assert.equal(await replica.post("Csv"), CSV);
  const [server] = replicas;
  assert.is((await server.post("constructor")).status, 404);
  assert.is((await server.post("Csv", "text")).status, 400);
  assert.is((await server.post("Csv", [null])).status, 502);
});

test("it answers while a plugin loops", async () => {
  const [server] = replicas;
  let stopped = false;
  const looping = server.post("Loop").finally(() => (stopped = true));
  await eventually(async () => (await server.health()).LoopPlugin.calls >= 2);
  for (let count = 0; count < 3; count++) assert.equal(await server.post("Csv"), CSV);
  assert.not(stopped);
  assert.equal(await looping, { status: 504, body: '{"error":"ERR_PLUGIN_TIMEOUT"}\n' });
});

test("it answers while a plugin runs out of memory, and afterwards", async () => {
  const [server] = replicas;
  const hogging = server.post("Hog");
  for (let count = 0; count < 10; count++) assert.equal(await server.post("Csv"), CSV);
  assert.equal(await hogging, { status: 502, body: '{"error":"ERR_PLUGIN_MEMORY"}\n' });
  assert.equal(await server.post("Csv"), CSV);
  assert.is((await server.health()).CsvPlugin.restarts, 0);
});

test("the replicas stop cleanly, having written nothing", async () => {
  assert.equal(await Promise.all(replicas.map((replica) => replica.stop())), [0, 0]);
  assert.equal(snapshot(deployed.root), before);
});

test.run();
