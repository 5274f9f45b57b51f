import { spawn } from "node:child_process";
import { once } from "node:events";
import { chmodSync, existsSync, utimesSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { storageFolder } from "../../host/grants/storage/location.ts";
import { run, scratch } from "../support/project.js";
import { powersFor } from "./support.js";

const writer = join(import.meta.dirname, "storage-writer.js");
const NOBODY = "65534";
const isWhole = (value) => /^(a+|b+)$/.test(value) && value.length === 200_000;

test("two hosts lose none of each other's keys, and a reader never sees half a value", async () => {
  const { storage, root } = powersFor({ storage: true });
  await storage("set", "shared", "a".repeat(200_000));
  let results;
  Promise.all(["a", "b"].map((letter) => run(process.execPath, [writer, root, letter, "25"]))).then(
    (all) => (results = all),
  );
  while (!results) assert.ok(isWhole(await storage("get", "shared")));
  assert.equal(
    results.map(({ code }) => code),
    [0, 0],
  );
  assert.is((await storage("keys")).length, 51);
});

test("a host that is killed keeps every write that it had confirmed", async () => {
  for (const delayMs of [0, 3, 11]) {
    const { storage, root } = powersFor({ storage: true });
    const child = spawn(process.execPath, [writer, root, "a", "5000"], {
      stdio: ["ignore", "pipe", "inherit"],
    });
    let output = "";
    child.stdout.on("data", (text) => (output += text));
    await once(child.stdout, "data");
    setTimeout(() => child.kill("SIGKILL"), delayMs);
    await once(child, "close");
    const confirmed = Number(output.trim().split("\n").at(-1));
    assert.is(await storage("get", `a${confirmed}`), confirmed);
    assert.ok(isWhole(await storage("get", "shared")));
  }
});

test("an old draft is cleared away, and a fresh one is left to its host", async () => {
  const { storage, root } = powersFor({ storage: true });
  await storage("set", "a", 1);
  const folder = storageFolder(join(root, "plugin-storage"), "Probe");
  const drafts = [join(folder, "old.draft"), join(folder, "fresh.draft")];
  for (const draft of drafts) writeFileSync(draft, "{");
  utimesSync(drafts[0], 1, 1);
  await powersFor({ storage: true }, { root }).storage("set", "b", 2);
  assert.equal(drafts.map(existsSync), [false, true]);
  assert.equal(await storage("keys"), ["a", "b"]);
});

test("a read-only deployment says what to mount", async () => {
  const root = scratch();
  chmodSync(root, 0o555);
  // Modes do not bind root, so that writer drops its privileges first.
  const user = process.getuid() === 0 ? [NOBODY] : [];
  const { stderr } = await run(process.execPath, [writer, root, "a", "1", ...user]);
  chmodSync(root, 0o755);
  assert.match(stderr, "cannot be written (EACCES). On a read-only deployment, mount a writable folder");
});

test.run();
