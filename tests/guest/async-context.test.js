import { deepStrictEqual } from "node:assert";
import { AsyncLocalStorage, AsyncResource } from "node:async_hooks";
import { channel } from "node:diagnostics_channel";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { failure } from "../support/project.js";
import { closeHosts, openSandbox, tool } from "../support/sandbox.js";

const storage = new AsyncLocalStorage();
const shared = {};

/** Runs in a plugin and in plain Node. Many run at once, and each has to see its own store at every step. */
async function tour(id) {
  const seen = [];
  const note = (step) => seen.push([step, storage.getStore() ?? "none"]);
  const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
  async function* items() {
    await sleep(id % 3);
    note("generator");
    yield 1;
  }
  await storage.run(id, async () => {
    shared.promise ??= sleep(5);
    await shared.promise;
    note("shared promise");
    await null;
    note("plain value");
    await Promise.reject(new Error()).catch(() => note("catch"));
    try {
      await Promise.reject(new Error());
    } catch {
      note("rejection");
    }
    // biome-ignore lint/suspicious/noThenProperty: it is a thenable.
    await { then: (done) => note("thenable") && shared.promise.then(done) };
    for await (const _ of items()) note("for await");
    for await (const _ of [sleep(1)]) note("for await over a list");
    for (const later of [process.nextTick, queueMicrotask, setImmediate, setTimeout])
      await new Promise((done) => later(() => done(note("callback"))));
    const first = storage.run(`${id}.1`, () => sleep(4).then(() => note("inner")));
    await storage.run(`${id}.2`, () => Promise.all([sleep(2), first]).then(() => note("inner")));
    await storage.exit(async () => note(`exit ${await 1}`));
    const bound = AsyncResource.bind(() => note("bound"));
    const snapshot = AsyncLocalStorage.snapshot();
    storage.run("other", () => [bound(), snapshot(note, "snapshot")]);
    const traced = channel(`tour${id}`);
    traced.bindStore(storage, (message) => message + id);
    traced.runStores("message", () => note("channel"));
    storage.enterWith(`entered ${id}`);
    await sleep(1);
    note("enterWith");
  });
  note("after");
  return seen;
}

const source = tool(
  `async run(id) { return tour(id); }
  async lose() {
    const unseen = new Function("read", "return (async () => { await 1; return read(); })()");
    const other = storage.run("other", async () => { await 1; await 1; });
    return [await storage.run("mine", unseen, () => storage.getStore() ?? "none"), await other];
  }
  enter(store) { if (store) storage.enterWith(store); return storage.getStore() ?? "none"; }
  async nested() { return [await (await Promise.resolve(Promise.resolve(0)), 1), await boom()]; }`,
  `import { AsyncLocalStorage, AsyncResource } from "node:async_hooks"; import { channel } from "node:diagnostics_channel";
  const storage = new AsyncLocalStorage(), shared = await {}; const boom = () => { throw new Error("boom"); };
  ${tour}`,
);

test.after(closeHosts);

test("AsyncLocalStorage gives each of many calls the stores that Node does", async () => {
  const { async, events } = await openSandbox({ plugins: { P: source } });
  const ids = Array.from({ length: 30 }, (_, index) => index + 1);
  const main = new async.Main();
  deepStrictEqual(await Promise.all(ids.map((id) => main.run(id))), await Promise.all(ids.map(tour)));
  assert.equal([await main.enter("one"), await main.enter()], ["one", "none"]);
  assert.equal(events.log, []);
});

test("a store that it loses is not another's, and the log says so", async () => {
  const { Main, events } = await openSandbox({ plugins: { P: source } });
  assert.equal(await new Main().lose(), ["none", undefined]);
  assert.match(events.log[0].message, "AsyncLocalStorage gave no store");
});

test("errors keep their places", async () => {
  const { Main } = await openSandbox({ plugins: { P: source } });
  const lines = source.split("\n");
  const line = lines.findIndex((text) => text.includes("await boom()"));
  const { stack } = await failure(() => new Main().nested());
  assert.match(stack, `main.ts:${line + 1}:${lines[line].indexOf("boom()") + 1}`);
});

test.run();
