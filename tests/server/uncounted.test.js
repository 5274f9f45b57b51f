import * as assert from "uvu/assert";
import { inBothModes, tool, until } from "../support/sandbox.js";
import { outcome, PRELUDE, sleep, tally } from "./support.js";

const module = `
import { Pluggable } from "offshoot";
export class Tool extends Pluggable {
  static protocol = { accepted: ["items"] };
  items = [];
}`;

inBothModes("small messages that cost the host much", (test, open) => {
  const start = (body, sandbox, services = {}) =>
    open({
      module,
      sandbox,
      services,
      plugins: { Demo: { source: tool(body, PRELUDE), permissions: { services: Object.keys(services) } } },
    });
  const PROMISES = `const text = "x".repeat(2e6), promises = Array.from({ length: 40 }, async () => text);`;

  test("the promises in a field, and in one result, share a limit", async () => {
    const { Main } = await start(
      `plant() { ${PROMISES} this.items = promises; } give() { ${PROMISES} return promises; }`,
      { memory_mb: 32 },
    );
    const instance = new Main();
    const given = await tally(instance.give());
    instance.plant();
    // What a plugin hands over unasked does not keep the process alive.
    const alive = setInterval(() => {}, 1000);
    for (const counts of [given, await tally(instance.items).finally(() => clearInterval(alive))])
      assert.ok(
        counts.ok >= 10 && counts.ok <= 25 && counts.ERR_PLUGIN_LIMIT === 40 - counts.ok,
        JSON.stringify(counts),
      );
  });

  test("a rejected promise in a field counts too, and one that a service is done with does not", async () => {
    const body = `ping() {}
      plant() { this.items = Promise.reject(new Uint8Array(2e6)); }
      async save() { for (let count = 0; count < 40; count++) await services.save(Promise.resolve("x".repeat(1e6))); }`;
    const { async } = await start(body, { memory_mb: 16 }, { save: async (text) => (await text).length });
    assert.is(await outcome(new async.Main().save()), "ok");
    const [instances, reasons] = [[], new Set()];
    for (let count = 0; count < 40; count++) {
      const instance = new async.Main();
      instances.push(instance);
      await instance.plant();
      await instance.ping();
      reasons.add(await outcome(instance.items));
    }
    assert.ok(reasons.has("ERR_PLUGIN_LIMIT"));
  });

  test("the arguments of a service count until it has finished", async () => {
    const waiting = [];
    const save = () => new Promise((resolve) => waiting.push(resolve));
    const body = `flood() { const text = "x".repeat(2e6); for (let count = 0; count < 100; count++) services.save(text); }
      one() { services.save("x".repeat(2e6)); }`;
    const instance = new (await start(body, { memory_mb: 32 }, { save })).Main();
    assert.is(await outcome(() => instance.flood()), "ERR_PLUGIN_LIMIT");
    assert.ok(waiting.length <= 25);
    for (const resolve of waiting) resolve();
    await sleep(0);
    assert.is(await outcome(() => instance.one()), "ok");
  });

  test("the reasons of the signals that it aborts count, unless they are of a usual size", async () => {
    const signals = [];
    const body = `async abortAll(count, size) {
      for (const reason = size ? new Uint8Array(size) : undefined; count > 0; count--) {
        const controller = new AbortController();
        services.watch(controller.signal);
        controller.abort(reason);
      }
    }`;
    const sandbox = { memory_mb: 8, timeout_ms: 60_000, deadline_ms: 60_000 };
    const { Main } = await start(body, sandbox, { watch: (signal) => void signals.push(signal) });
    const instance = new Main();
    await instance.abortAll(100, 0);
    assert.equal(new Set(signals.splice(0).map(({ reason }) => reason.name)), new Set(["AbortError"]));
    assert.is(await outcome(instance.abortAll(100, 1e6)), "ERR_PLUGIN_MEMORY");
    const kept = signals.filter(({ reason }) => reason?.length === 1e6).length;
    assert.ok(kept >= 20 && kept <= 25, String(kept));
  });

  // Each would leave a megabyte or so in the host at every call, where the limit is 24.
  const HOARDS = {
    "a chain of small abort reasons": `
      if (!this.last) services.watch((this.last = new AbortController()).signal);
      for (let count = 0; count < 200; count++) {
        const next = new AbortController();
        this.last.abort([next.signal, new Uint8Array(5000)]);
        this.last = next;
      }`,
    "a field whose earlier value was a promise": `
      let resolve;
      this.items = new Promise((given) => (resolve = given));
      this.items = BIG;
      resolve();
      await sleep(1);`,
    "a blob that it has read back": `
      this.items = new Blob([BIG]);
      await sleep(1);
      kept.push(this.items);
      this.items = null;`,
    "the item that a service is busy with": "await offer([BIG]);",
    "the items that a service has read ahead": "await offer([...Array(1500).fill(0), 'wait', BIG]);",
  };
  for (const [name, code] of Object.entries(HOARDS)) {
    test(`it is charged for ${name}`, async () => {
      const held = [];
      const services = {
        watch: (signal) => void held.push(signal),
        async read(items, onWait) {
          for await (const item of items) {
            if (item === 0) continue;
            onWait();
            await new Promise((resolve) => held.push(resolve));
          }
        },
      };
      const source = tool(
        `async hoard() { ${code} }`,
        `${PRELUDE}
        const [BIG, kept] = [new Uint8Array(2 ** 20), []];
        const offer = (items) => new Promise((resolve, reject) => {
          services.read((async function* () { yield* items; })(), resolve).catch(reject);
        }).then(() => services.watch(BIG));`,
      );
      const { Main } = await open({
        module,
        services,
        sandbox: { memory_mb: 8, timeout_ms: 60_000, deadline_ms: 60_000 },
        plugins: { Demo: { source, permissions: { services: Object.keys(services) } } },
      });
      const instances = [];
      const result = await outcome(async () => {
        while (instances.length < 50) await instances[instances.push(new Main()) - 1].hoard();
      });
      assert.match(result, /^ERR_PLUGIN_(LIMIT|MEMORY)$/);
      assert.ok(instances.length > 2 && instances.length < 35, String(instances.length));
    });
  }

  test("streams and blobs that are done with do not add up", async () => {
    const body = `echo(blob) { return blob.size; }
      make() { return new Blob([new Uint8Array(2 ** 20)]); }
      async peek() { return services.peek((async function* () { for (;;) yield new Uint8Array(2 ** 20); })()); }
      async reread() {
        this.items = new File([new Uint8Array(2 ** 20), "end"], "name", { type: "text/plain" });
        return [this.items.name, this.items.type, await this.items.slice(2 ** 20).text()];
      }
      async upload(count, last) {
        const items = async function* () { yield* Array(count).fill("x".repeat(1000)); yield new Uint8Array(last); };
        return services.read(items(), last === 2 ** 20);
      }`;
    async function read(items, leaves) {
      for await (const item of items) if (leaves && typeof item !== "string") break;
    }
    const abandoned = [];
    const peek = async (items) => abandoned.push(items) && (await items.next()).value.length;
    const instance = new (await start(body, { memory_mb: 8 }, { read, peek })).Main();
    for (let round = 0; round < 60; round++) {
      await instance.upload(round % 3 ? 0 : 600, 2 ** 20 + (round % 2));
      assert.is(await instance.peek(), 2 ** 20);
      assert.equal(await instance.reread(), ["name", "text/plain", "end"]);
      assert.is(instance.echo(instance.make()), 2 ** 20);
    }
  });

  test("a field counts in full when the application calls the plugin as the one before it is set", async () => {
    const { Main } = await open({
      module: module.replace('["items"]', '["items", "label", "ping"]').replace(
        "items = [];",
        `items = []; label = ""; ping() {}
        constructor() {
          super();
          const set = (target, name, value, self) => (name === "label" && self.ping(), Reflect.set(target, name, value));
          return new Proxy(this, { set });
        }`,
      ),
      sandbox: { memory_mb: 8 },
      plugins: {
        Demo: tool(
          `label = ""; items = BIG; ping() {} relabel() { this.label = ""; }`,
          "const BIG = new Uint8Array(2 ** 20);",
        ),
      },
    });
    const instances = [];
    const fill = () => {
      while (instances.length < 50) instances[instances.push(new Main()) - 1].relabel();
    };
    assert.is(await outcome(fill), "ERR_PLUGIN_MEMORY");
  });

  test("a pattern is charged for the Unicode properties in it", async () => {
    const body = `pattern(source, flags) { return Object.defineProperties(/a/, { source: { value: source }, flags: { value: flags } }); }`;
    const instance = new (await start(body)).Main();
    assert.ok(instance.pattern("^\\p{RGI_Emoji}\\p{L}$", "v").test("🙂é"));
    for (const [source, flags] of [
      ["\\p{RGI_Emoji}".repeat(100), "v"],
      ["\\P{L}".repeat(20_000), "u"],
    ])
      assert.is(await outcome(() => instance.pattern(source, flags)), "ERR_PLUGIN_LIMIT");
  });

  test("a list of members has a length limit", async () => {
    const body = `repeat() {
      const { push } = Array.prototype;
      Array.prototype.push = function (item) {
        for (let count = item?.name === "extra" ? 100_000 : 1; count > 0; count--) push.call(this, item);
      };
      this.extra = 1;
    }`;
    const instance = new (await start(body)).Main();
    await outcome(() => instance.repeat());
    assert.not.ok(Object.hasOwn(instance, "extra"));
  });

  test("a service's rejection is handled when its plugin has ended meanwhile", async () => {
    const unhandled = [];
    const hear = (error) => unhandled.push(error);
    const services = { transaction: async (work) => work() };
    const { async, events } = await start(
      "run() { return services.transaction(() => { for (;;); }); }",
      { timeout_ms: 200 },
      services,
    );
    process.on("unhandledRejection", hear);
    try {
      assert.is(await outcome(new async.Main().run()), "ERR_PLUGIN_TIMEOUT");
      await until(() => events.crash.length > 0);
      await sleep(20);
    } finally {
      process.off("unhandledRejection", hear);
    }
    assert.equal(unhandled, []);
  });
});
