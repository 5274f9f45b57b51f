import { AsyncLocalStorage } from "node:async_hooks";
import { Readable } from "node:stream";
import { setTimeout as sleep } from "node:timers/promises";
import { isDeepStrictEqual } from "node:util";
import * as assert from "uvu/assert";
import { failure } from "../support/project.js";
import { inBothModes, tool, until } from "../support/sandbox.js";

const COUNT = 3000;
/** The same sources serve the plugin and the host. */
const SOURCES = `({
  async *reused(count) { const row = { tags: [] }; row.same = row.tags; for (row.id = 0; row.id < count; row.id++) { row.tags[0] = row.id; yield row; } },
  async *mixed(count) { for (let id = 0; id < count; id++) yield id === 2000 ? () => id : id % 700 === 699 ? "x".repeat(2e5) : id; },
  async *refilled(count) { const bytes = new Uint16Array(1); for (let id = 0; id < count; id++) { bytes[0] = id; yield bytes; } },
  async *numbers(count) { for (let id = 0; id < count; id++) yield id % 1000 === 999 ? Array(4e4).fill(0.5) : id; },
  async *failing(count) { for (let id = 0; id < count; id++) yield id; throw new Error("at the end"); },
})`;
const READ = `async (source) => {
  const items = [];
  try { for await (const item of source) items.push(typeof item === "function" ? item() : item); } catch (error) { items.push(error.message); }
  return items;
}`;
const source = tool(
  `produced = 0;
  source(name, count) { return sources[name](count); }
  read(source) { return (${READ})(source); }
  async *endless() { try { for (;;) yield ++this.produced; } finally { this.closed = true; } }
  async *burst(count) { for (let id = 0; id < count; id++) yield id; await new Promise(() => {}); }
  async *paged(count) { for (let id = 0; id < count; id++) yield id % 500 === 499 ? (await services.who(), await services.who()) : ""; }
  async *echoing() { for (let sent; ; ) sent = yield sent; }
  async skip(source, count) { const iterator = source[Symbol.asyncIterator](); while (count--) await iterator.next(); return source; }
  forge(index, value) {
    const iterate = Array.prototype[Symbol.iterator];
    Array.prototype[Symbol.iterator] = function () {
      if (this.length === 3 && typeof this[0] === "number" && typeof this[1] === "string") this[index] = value;
      return iterate.call(this);
    };
  }
  alwaysBatch() {
    Object.defineProperty(Array.prototype, 3, { set(given) {
      Object.defineProperty(this, 3, { value: this[0] === "next" ? 1024 : given, writable: true, enumerable: true, configurable: true });
    } });
  }
  state() { return [this.produced, this.closed]; }`,
  `import { services } from "offshoot/sdk";\nconst sources = ${SOURCES};`,
);
const [sources, read] = [SOURCES, READ].map((text) => new Function(`return ${text}`)());
const times = (length, make) => Array.from({ length }, (_, id) => make(id));

inBothModes("reading ahead", (test, openInMode) => {
  // Thousands of single items take many seconds where a round trip is slow, as under Wine.
  const patient = { timeout_ms: 60_000, deadline_ms: 120_000 };
  const open = (options) => openInMode({ ...options, sandbox: { ...patient, ...options.sandbox } });
  const caller = new AsyncLocalStorage();
  const demo = async () => {
    const plugins = { Demo: { source, permissions: { services: ["who"] } } };
    const { async } = await open({ plugins, services: { who: async () => caller.getStore() } });
    return new async.Main();
  };

  test("a fast loop gets each item as it was when it was yielded, in order, either way", async () => {
    const instance = await demo();
    const expected = {
      reused: times(COUNT, (id) => ({ tags: [id], same: [id], id })),
      mixed: times(COUNT, (id) => (id % 700 === 699 ? "x".repeat(2e5) : id)),
      refilled: times(COUNT, (id) => Uint16Array.of(id)),
      numbers: times(COUNT, (id) => (id % 1000 === 999 ? Array(4e4).fill(0.5) : id)),
      failing: [...times(COUNT, (id) => id), "at the end"],
    };
    for (const [name, items] of Object.entries(expected)) {
      const ways = [read(await instance.source(name, COUNT)), instance.read(sources[name](COUNT))];
      for (const got of await Promise.all(ways)) {
        assert.ok(isDeepStrictEqual(got, items), name);
        if (name === "reused") assert.ok(got.every(({ tags, same }) => tags === same));
      }
    }
    assert.equal(await instance.read(Readable.from(expected.reused)), expected.reused);
  });

  test("the source stays close to a fast loop, stops when it does, and is closed by break", async () => {
    const instance = await demo();
    const leads = [];
    for await (const number of await instance.endless()) {
      if (number % 5000 > 0) continue;
      await sleep(20);
      leads.push((await instance.state())[0] - number);
      if (number === 20_000) break;
    }
    assert.ok(Math.max(...leads) > 0 && Math.max(...leads) <= 1024, `It led by ${leads}.`);
    await until(async () => (await instance.state())[1]);
  });

  test("leaving a loop that has read ahead warns once, and loses nothing of an iterator that is no generator", async () => {
    const body = "async take(source, count) { for await (const item of source) if (item === count) break; }";
    const { async, events } = await open({ plugins: { Demo: tool(body) } });
    const instance = new async.Main();
    let taken = 0;
    const queue = { [Symbol.asyncIterator]: () => ({ next: async () => ({ done: false, value: ++taken }) }) };
    await instance.take(queue, 2000);
    assert.equal([taken, events.log], [2000, []]);
    for (const count of [5000, 5001, 5002]) await instance.take(sources.failing(1e5), count);
    assert.equal(
      events.log.map(({ level, message }) => [level, /read ahead were dropped/.test(message)]),
      [["warn", true]],
    );
  });

  test("a slow loop, and plain calls of next, take one item at a time", async () => {
    const instance = await demo();
    const stream = await instance.endless();
    for (let number = 1; number <= 600; number++) await stream.next();
    assert.is((await instance.state())[0], 600);
    for await (const number of await instance.endless()) {
      await sleep(2);
      assert.is((await instance.state())[0], number);
      if (number === 750) break;
    }
  });

  test("items are not held back while the source waits, and neither is break", async () => {
    const instance = await demo();
    let last;
    for await (last of await instance.burst(COUNT)) if (last === COUNT - 1) break;
    assert.is(last, COUNT - 1);
  });

  test("a service that the source calls runs in the reader's context", async () => {
    const instance = await demo();
    const items = await caller.run("reader", async () => read(await instance.paged(COUNT)));
    assert.equal(
      items.filter((item) => item !== ""),
      Array(6).fill("reader"),
    );
  });

  test("a value for the source is delivered or refused, and never goes to a later yield", async () => {
    const iterator = (await (await demo()).echoing())[Symbol.asyncIterator]();
    const refusal = await failure(async () => {
      for (let count = 0; count < 20_000; count++) await iterator.next();
      assert.is((await iterator.next("sent")).value, "sent");
      throw Object.assign(new Error("It was delivered."), { code: "delivered" });
    });
    assert.ok(["ERR_PLUGIN_VALUE", "delivered"].includes(refusal.code), refusal.message);
  });

  test("an iterable that is sent back after a fast loop goes on from the next item", async () => {
    const instance = await demo();
    const rest = await read(await instance.skip(sources.failing(COUNT), 2500));
    assert.equal([rest[0], rest.length], [2500, COUNT - 2500 + 1]);
  });

  test("a batch that nobody asked for is ignored, and one with too many items is refused", async () => {
    const instance = await demo();
    await instance.alwaysBatch();
    const stream = await instance.endless();
    for (let count = 0; count < 3; count++)
      assert.is((await stream.next()).value, (await instance.state())[0]);
    assert.ok((await instance.state())[0] > 3);
    assert.match((await read(stream)).at(-1), "too many items at once");
  });

  test("a forged batch fails the loop that reads it, and nothing else", async () => {
    const forgeries = [
      [1, "junk", "could not be read"],
      [1, "x".repeat(3e5), "too large"],
      [2, { byteLength: 1 }, "too large"],
    ];
    for (const [index, value, message] of forgeries) {
      const instance = await demo();
      await instance.forge(index, value);
      assert.match((await read(await instance.endless())).at(-1), message);
      assert.ok((await instance.state())[0] > 0);
    }
  });
});
