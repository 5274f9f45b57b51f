import { AsyncLocalStorage } from "node:async_hooks";
import * as assert from "uvu/assert";
import { failure } from "../support/project.js";
import { inBothModes, tool, until } from "../support/sandbox.js";
import { PRELUDE, sleep, times } from "./support.js";

const request = new AsyncLocalStorage();
globalThis.request = request;
const who = () => request.getStore();

const module = `
import { Pluggable } from "offshoot";
export class Tool extends Pluggable {
  static protocol = { accepted: ["ask"], exposed: ["who", "whoLater"] };
  madeBy = globalThis.request.getStore();
  ask() {}
  who() { return globalThis.request.getStore(); }
  async whoLater() { await null; return globalThis.request.getStore(); }
}`;

const MAIN = tool(
  `ask() { return services.who(); }
  async everyWay(ms) {
    const seen = [services.who(), this.who(), await this.whoLater()];
    await sleep(ms);
    seen.push(await services.whoLater(), ...(await Promise.all([services.whoLater(), deep(5)])));
    seen.push(await new Promise((resolve) => setTimeout(() => resolve(services.who()), ms)));
    return seen;
  }
  async *stream() { yield services.who(); await sleep(1); yield services.who(); }
  async shared(callback) {
    cached ??= sleep(30).then(() => services.who());
    return [await cached, services.who(), callback()];
  }
  async read(stream) { const seen = []; for await (const item of stream) seen.push(item); return seen; }
  keep(callback) { kept.push(callback); }
  callKept() { return kept.map((callback) => callback()); }
  isKept(callback) { return kept.includes(callback); }
  leaveBehind() {
    setTimeout(() => leftOver.push(services.who()), 30);
    gate.then(() => leftOver.push(services.who()));
    (async () => { await gate; leftOver.push(services.who()); })();
  }
  async wakeLeftOver() { openGate(); while (leftOver.length < 3) await sleep(10); return leftOver; }
  async noisy(name) { await sleep(5); console.log(name); await storage.get(name).catch(() => {}); }
  async forge(id) {
    const named = async () => { await null; return services.who(); };
    const outer = Object.defineProperty(async () => { leftOver.push(await named()); }, "name", { value: "offshoot call " + id });
    outer();
    await sleep(1);
    return leftOver.pop();
  }
  async limited() {
    const run = async () => { busy = true; const user = services.who(); await sleep(5); busy = false; queue.shift()?.(); return user; };
    return await (busy ? new Promise((resolve) => queue.push(() => run().then(resolve))) : run());
  }
  async batched() {
    return await new Promise((resolve) => {
      if (queue.push(() => resolve(services.who())) === 3) for (const task of queue.splice(0)) task();
    });
  }
  async idle(ms) { await sleep(ms); }
  viaHelper() { return new (discover("Tool").Helper)().ask(); }
  loop() { for (;;); }`,
  `${PRELUDE}
  const [kept, leftOver, queue] = [[], [], []];
  let busy, cached, openGate;
  const gate = new Promise((resolve) => (openGate = resolve));
  const deep = async (depth) => (depth ? deep(depth - 1) : sleep(1).then(() => services.who()));`,
);

inBothModes("each caller's AsyncLocalStorage context", (test, open) => {
  const permissions = { services: ["who", "whoLater"] };
  const start = (sandbox) =>
    request.run("the opener", () =>
      open({
        module,
        sandbox,
        services: { who, whoLater: async () => sleep(1).then(who) },
        plugins: {
          Helping: { source: tool("ask() { return services.who(); }", PRELUDE, "Helper"), permissions },
          Demo: { source: MAIN, permissions, plugins: ["Helping"] },
        },
      }),
    );
  const asEach = (count, run) => Promise.all(times(count, (user) => request.run(user, () => run(user))));

  const everyWay = async (Main, ms) => {
    const instance = new Main();
    const streamed = [];
    for await (const user of await instance.stream()) streamed.push(user);
    return [instance.madeBy, ...(await instance.everyWay(ms)), ...streamed, await instance.viaHelper()];
  };

  test("reaches services and host methods, however the plugin gets to them", async () => {
    const { async } = await start();
    for (const user of ["a", "b"])
      assert.equal(
        await request.run(user, () => everyWay(async.Main, 2)),
        times(11, () => user),
      );
    assert.is(await new async.Main().ask(), undefined);
  });

  test("reaches them from one request's parallel calls", async () => {
    const { async } = await start();
    const seen = await request.run("a", () => Promise.all(times(5, (ms) => everyWay(async.Main, ms))));
    assert.equal(new Set(seen.flat()), new Set(["a"]));
  });

  test("is a request's again once the others have finished", async () => {
    const { async } = await start();
    const instance = new async.Main();
    await instance.ask();
    const other = request.run("a", () => instance.idle(30));
    const waiting = request.run("b", () => times(2, () => instance.idle(300)));
    await other;
    assert.is(await request.run("b", () => instance.ask()), "b");
    await Promise.all(waiting);
  });

  test("is the caller's or none with 200 callers at once, and always the caller's in a constructor", async () => {
    const { async } = await start();
    for (const [user, seen] of (await asEach(200, (user) => everyWay(async.Main, user % 7))).entries()) {
      assert.is(seen[0], user);
      assert.equal(
        seen.filter((other) => other !== user && other !== undefined),
        [],
      );
    }
  });

  test("is never another's when the plugin queues or batches its callers' work", async () => {
    const { async } = await start();
    const instance = new async.Main();
    for (const method of ["limited", "batched"])
      for (const [user, seen] of (await asEach(6, () => instance[method]())).entries())
        assert.ok(seen === user || seen === undefined, `${method}: ${user} ran as ${seen}`);
  });

  test("is never another's when calls share a promise, and a callback keeps its own", async () => {
    const { async } = await start();
    const instance = new async.Main();
    await instance.ask();
    // All hand over the very same function.
    for (const [user, [cached, after, called]] of (await asEach(50, () => instance.shared(who))).entries()) {
      assert.equal([cached, called], [undefined, user]);
      assert.ok(after === user || after === undefined);
    }
  });

  test("stays with a function or stream that was handed over", async () => {
    const { Main, async } = await start();
    const instance = new Main();
    request.run("a", () => instance.keep(() => who()));
    instance.keep(() => who());
    for (const user of ["b", "c"]) request.run(user, () => instance.keep(who));
    assert.equal(
      request.run("d", () => instance.callKept()),
      ["a", undefined, undefined, undefined],
    );
    assert.ok(request.run("e", () => instance.isKept(who)));

    const stream = () => ({
      async *[Symbol.asyncIterator]() {
        yield who();
        yield who();
      },
    });
    assert.equal(
      await asEach(20, () => new async.Main().read(stream())),
      times(20, (user) => [user, user]),
    );
  });

  test("is none in work that an earlier call left behind", async () => {
    const { async } = await start();
    const instance = new async.Main();
    await request.run("first", () => instance.leaveBehind());
    assert.equal(await request.run("second", () => instance.wakeLeftOver()), [
      undefined,
      undefined,
      undefined,
    ]);
  });

  test("is not a synchronous caller's while that one blocks", async () => {
    const { Main, async } = await start();
    const [blocking, waiting] = [new Main(), new async.Main()];
    await waiting.ask();
    const calls = times(20, (user) => request.run(user, () => waiting.ask()));
    assert.is(
      request.run("blocker", () => blocking.ask()),
      "blocker",
    );
    assert.equal(
      await Promise.all(calls),
      times(20, (user) => user),
    );
  });

  test("cannot be taken by naming another open call", async () => {
    const { async } = await start();
    const instance = new async.Main();
    await instance.ask();
    const victim = request.run("victim", () => instance.idle(1500));
    const seen = [];
    for (let id = 1; id <= 10; id++) seen.push(await request.run("thief", () => instance.forge(id)));
    assert.not.ok(seen.includes("victim"));
    await victim;
  });

  test("reaches log and denied listeners, and no crash listener", async () => {
    const { async, host } = await start({ timeout_ms: 500 });
    const heard = { log: [], denied: [], crash: [] };
    for (const name of Object.keys(heard)) host.on(name, ({ message }) => heard[name].push([message, who()]));
    for (let user = 0; user < 20; user++) await request.run(user, () => new async.Main().noisy(String(user)));
    assert.ok(heard.log.length === 20 && heard.log.every(([message, user]) => message === String(user)));
    assert.equal(
      heard.denied.map(([, user]) => user).sort((a, b) => a - b),
      times(20, (user) => user),
    );
    await request.run("looper", () => failure(() => new async.Main().loop()));
    await until(() => heard.crash.length > 0);
    assert.is(heard.crash[0][1], undefined);
  });
});
