import { deepStrictEqual } from "node:assert";
import fs from "node:fs";
import { join } from "node:path";
import { pipeline } from "node:stream/promises";
import { setImmediate } from "node:timers/promises";
import { promisify } from "node:util";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { preloadPowers } from "../../host/grants/powers.ts";
import { scratch } from "../support/project.js";
import { closeHosts, MODES, openSandbox, tool } from "../support/sandbox.js";
import { denied, failsWith, filesFor, limited } from "./support.js";

// These run in a plugin and in plain Node, which must agree on every result.
function blockingTour() {
  let fd;
  const steps = [
    () => fs.mkdirSync("out/a", { recursive: true }).endsWith("out"),
    () => fs.mkdirSync("out"),
    () => fs.writeFileSync("out/a/x", "héllo"),
    () => fs.appendFileSync("out/a/x", Buffer.from("!")),
    () => fs.writeFileSync("out/a/x", "", { flag: "wx" }),
    () => [fs.readFileSync("out/a/x"), fs.readFileSync("out/a/x", "utf8")],
    () => fs.readFileSync("out/none"),
    () => [fs.existsSync("out/a"), fs.existsSync("out/none"), fs.existsSync(undefined)],
    () => [fs.statSync("out/a/x").size, fs.statSync("out/none", { throwIfNoEntry: false })],
    () => fs.lstatSync("out/a") instanceof fs.Stats,
    () => fs.chmodSync("out/a/x", fs.statSync("out/a/x").mode),
    () => fs.readlinkSync("out/a/x"),
    () => fs.cpSync("out/a", "out/b", { recursive: true, filter: () => true }),
    () => fs.renameSync("out/b/x", "out/b/y"),
    () => fs.copyFileSync("out/b/y", "out/b/z"),
    () => fs.readdirSync("out", { recursive: true }).sort(),
    () => fs.opendirSync("out/a").readSync().name,
    () => fs.realpathSync.native("out/b/../a").endsWith("/out/a"),
    () => {
      fd = fs.openSync("out/fd", "w+");
      return [
        fs.writeSync(fd, "abc"),
        fs.writeSync(fd, Buffer.from("-def-"), 1, 3),
        fs.writeSync(fd, "X", 1),
      ];
    },
    () => [fs.writevSync(fd, [Buffer.from("g"), Buffer.from("h")]), fs.fsyncSync(fd), fs.fstatSync(fd).size],
    () => {
      const buffer = Buffer.alloc(5);
      return [fs.readSync(fd, buffer, 1, 3, 1), buffer, fs.readSync(fd, buffer)];
    },
    () => [fs.ftruncateSync(fd, 4), fs.closeSync(fd), fs.readFileSync("out/fd", "utf8")],
    () => fs.readSync(fd, Buffer.alloc(1)),
    () => fs.rmdirSync("out"),
    () => [fs.rmSync("out", { recursive: true }), fs.existsSync("out")],
  ];
  return steps.map((step) => {
    try {
      return step();
    } catch ({ code }) {
      return code;
    }
  });
}

async function callbackTour() {
  const call = (name, ...args) =>
    new Promise((done) => fs[name](...args, (error, ...rest) => done([error?.code ?? error, ...rest])));
  const seen = [await call("mkdir", "out"), await call("readFile", "out/none"), await call("exists", "out")];
  const writing = fs.createWriteStream("out/big");
  for (const name of ["open", "ready", "finish", "close"]) writing.on(name, () => seen.push(name));
  await pipeline(["a".repeat(200_000), "b", "cd"], writing);
  await pipeline(fs.createReadStream("out/big"), fs.createWriteStream("out/copy"));
  await pipeline(["!"], fs.createWriteStream("out/copy", { flags: "r+", start: 200_001 }));
  const reading = fs.createReadStream("out/copy", { start: 199_999, end: 200_001, encoding: "utf8" });
  seen.push(await reading.toArray(), writing.bytesWritten, reading instanceof fs.ReadStream);
  seen.push(
    await fs
      .createReadStream("out/none")
      .toArray()
      .catch(({ code }) => code),
  );
  const handle = await fs.promises.open("out/copy");
  seen.push(await promisify(fs.read)(handle.fd, Buffer.alloc(2), 0, 2, 200_000));
  seen.push(Buffer.concat(await handle.createReadStream().toArray()).length, handle.fd);
  return [...seen, await call("readdir", "out"), await call("rm", "out", { recursive: true })];
}

const source = tool(
  `run() { return blockingTour(); }
  async callbacks() { return callbackTour(); }
  call(name, ...args) { return fs[name](...args); }`,
  `import fs from "node:fs";
  import { pipeline } from "node:stream/promises";
  import { promisify } from "node:util";
  ${blockingTour}\n${callbackTour}`,
);

test.after(closeHosts);

for (const isolation of MODES) {
  test(`node:fs in a plugin does what it does in Node, while the host is blocked too (${isolation})`, async () => {
    const Files = { source, permissions: { read: ["out"], write: ["out"] } };
    const { Main, host, events } = await openSandbox({ plugins: { Files }, isolation });
    process.chdir(scratch());
    const expected = blockingTour();
    deepStrictEqual(new Main().run(), expected);
    deepStrictEqual(await new (host.discover("Tool", { async: true }).Main)().run(), expected);
    deepStrictEqual(await new Main().callbacks(), await callbackTour());

    await denied(() => new Main().call("readFileSync", "tool.js"), 'read: ["tool.js"]');
    await denied(() => new Main().call("writeFileSync", "offshoot.yml", ""), "protected");
    assert.is(new Main().call("existsSync", "tool.js"), false);
    new Main().call("writeSync", 2, "to the log\n");
    assert.equal(
      events.log.map(({ level, message }) => [level, message]),
      [["error", "to the log"]],
    );
  });
}

const text = (count, more) => ({ bytes: new Uint8Array(count), create: true, truncate: true, ...more });

async function setUp(files, limits) {
  const permissions = { read: ["out"], write: ["out"] };
  await preloadPowers([permissions]);
  return filesFor(permissions, { "out/old": "", ...files }, { limits });
}

test("a blocking call cannot upset the quota of one that is under way", async () => {
  const { fs: later, fsSync, root } = await setUp({}, { writtenBytes: 100 });
  const refusals = new Set();
  for (let round = 0; round < 20; round++) {
    let isDone = false;
    const writing = later("write", `out/${round}`, text(60))
      .catch(() => {})
      .finally(() => (isDone = true));
    for (; !isDone; await setImmediate()) {
      try {
        fsSync("write", `out/${round}`, text(0));
      } catch ({ code }) {
        refusals.add(code);
      }
    }
    await writing;
  }
  const sizes = fs.readdirSync(join(root, "out")).map((name) => fs.statSync(join(root, "out", name)).size);
  assert.equal([sizes.reduce((sum, size) => sum + size), [...refusals]], [60, ["EBUSY"]]);
  await limited(() => fsSync("write", "out/more", text(41)), "write quota");
});

test("a blocking call has tighter limits", async () => {
  const many = Object.fromEntries(Array.from({ length: 2001 }, (_, index) => [`out/many/${index}`, ""]));
  const { fs: later, fsSync } = await setUp(many);
  await limited(() => fsSync("readdir", "out/many"), "2000 entries");
  assert.is((await later("readdir", "out/many")).length, 2001);
  fsSync("truncate", "out/old", { length: 2 ** 24 + 1 });
  await limited(() => fsSync("copyFile", "out/old", { dest: "out/copy" }), "16 MB");
  await failsWith("ENOENT", () => fsSync("stat", "out/copy"));
});

test.run();
