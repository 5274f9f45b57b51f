import { subscribe, unsubscribe } from "node:diagnostics_channel";
import { once } from "node:events";
import { createServer } from "node:http";
import * as assert from "uvu/assert";
import { failure } from "../support/project.js";
import { MODES, openSandbox, sandboxSuite, tool, until } from "../support/sandbox.js";
import { callOnce, openService, serviceSuite, upload } from "../support/tenants.js";

const BODY = `
  count() { return ++count; }
  static count() { return ++count; }
  config() { config.list.push(1); return config; }
  keep(value) { return storage.set("key", value); }
  keepLater(value) { void services.wait().then(() => storage.set("key", value)); }
  kept() { return storage.get("key"); }
  who() { return services.who(); }
  wait() { return services.wait(); }
  log() { console.log("hello"); void Promise.reject(new Error("unhandled")); }
  fail() { throw Object.assign(new Error("no"), { tenant: "victim" }); }
  loop() { for (;;); }
  flood() { for (;;) console.log(); }
  leak() { for (const all = []; ; ) all.push(new Array(1e5).fill(0.5)); }
  counter() { return () => ++count; }
  squat() {
    setInterval(() => { const own = new Main(); own.note(own); own.note(() => own); }, 20);
    return () => ++count;
  }
  another() { return new Main(); }
  async *numbers() { yield ++count; yield ++count; }`;
const ABOVE = 'import { config, services, storage } from "offshoot/sdk";\nlet count = 0;';
const PERMISSIONS = { storage: true, services: ["who", "wait"] };
const FIELDS = { config: { width: 80, list: [] }, permissions: PERMISSIONS };

let stored;

/** `as(tenant)` loads the plugin with all that it asks for. `release()` ends the calls of `wait`. */
async function open(sandbox) {
  const waiting = [];
  const services = {
    who() {
      return { ...this };
    },
    wait: async () => new Promise((resolve) => waiting.push(resolve)),
  };
  const service = await openService({ sandbox: { max_processes: 2, ...sandbox }, services });
  stored ??= (await service.host.build(upload(BODY, { above: ABOVE, ...FIELDS }))).bytes;
  return {
    ...service,
    waiting,
    as: (tenant, options) =>
      service.load(Buffer.from(stored), {
        ...(tenant !== undefined && { tenant }),
        grants: PERMISSIONS,
        ...options,
      }),
    release: () => waiting.splice(0).map((resolve) => resolve()),
  };
}

const isLive = ({ plugin }) => plugin.stats().pid !== null;

serviceSuite("tenants", (test) => {
  test("they share no variables, config or storage, whatever their ids", async () => {
    const { as } = await open();
    const ids = [
      undefined,
      "",
      "a",
      "A",
      "../a",
      "a\0",
      "'; DROP TABLE x; --",
      "\ud800",
      "\ud801",
      "x".repeat(5000),
    ];
    const tenants = await Promise.all(ids.map((id, width) => as(id, { config: { width } })));
    await Promise.all(tenants.map(({ Main }, index) => callOnce(Main, "keep", index)));
    const seen = tenants.map(({ Main }) =>
      Promise.all(["count", "config", "kept"].map((name) => callOnce(Main, name))),
    );
    assert.equal(
      await Promise.all(seen),
      ids.map((_, index) => [1, { width: index, list: [1] }, index]),
    );
    assert.is(await callOnce((await as("A")).Main, "kept"), 3);
  });

  test("one object of options can be filled again for each tenant, without an await", async () => {
    const { host, load } = await open();
    const options = { config: {}, grants: PERMISSIONS };
    const loading = ["a", "b"].map((tenant, width) => {
      options.config.width = width;
      return load(stored, Object.assign(options, { tenant }));
    });
    const [a, b] = (await Promise.all(loading)).map(({ Main }) => Main);
    assert.equal([(await callOnce(a, "who")).tenant, (await callOnce(a, "config")).width], ["a", 0]);
    await Promise.all([a, b].map((Main) => callOnce(Main, "keep", 1)));
    const owner = {};
    await Promise.all(["a", "c"].map((tenant) => host.deleteStorage(Object.assign(owner, { tenant }))));
    assert.equal([await callOnce(a, "kept"), await callOnce(b, "kept")], [undefined, 1]);
  });

  test("nothing is granted that `grants` does not name, and the denial says where to", async () => {
    const { host, load } = await openService({ settings: { grants: { Demo: PERMISSIONS } } });
    await open();
    const { Main } = await load(stored, { tenant: "t" });
    const error = await failure(() => callOnce(Main, "kept"));
    assert.is(error.code, "ERR_PLUGIN_DENIED");
    assert.match(error.message, "`storage: true` to `grants` in the options of host.load");
    await host.close();
    assert.is((await failure(() => host.load(stored))).code, "ERR_OFFSHOOT_USAGE");
  });

  test("services, events, errors and traces carry the tenant, which the plugin cannot choose", async () => {
    const { as, events } = await open();
    const { Main, Sync, plugin } = await as("t-17", {
      grants: { services: ["who"] },
      sandbox: { timeout_ms: 200 },
    });
    const traces = [];
    const trace = (message) => traces.push(message);
    subscribe("tracing:offshoot.call:start", trace);
    assert.equal(await callOnce(Main, "who"), { plugin: "Demo", tenant: "t-17" });
    unsubscribe("tracing:offshoot.call:start", trace);
    await callOnce(Main, "log");
    await until(() => events.error.length > 0);
    const old = new Sync();
    const errors = [];
    for (const action of ["fail", "kept", "loop"]) errors.push(await failure(() => callOnce(Main, action)));
    errors.push(await failure(() => old.count()), await failure(() => new Sync().keep(Symbol())));
    assert.match(errors[2].message, "raise sandbox.timeout_ms in the options of host.load");
    await plugin.close();
    errors.push(await failure(() => new Sync()));
    const all = [traces[0], events.log[0], events.error[0], events.denied[0], events.crash[0], ...errors];
    assert.equal(
      all.map(({ plugin, tenant }) => [plugin, tenant]),
      all.map(() => ["Demo", "t-17"]),
    );
  });

  test("a misspelt config key is logged for that tenant", async () => {
    const { as, events } = await open();
    await as("t", { config: { widht: 1 } });
    assert.equal(
      events.log.map(({ tenant, level }) => [tenant, level]),
      [["t", "warn"]],
    );
    assert.match(events.log[0].message, /widht.*width/);
  });

  test("a secret that is given with no grant, or under a misspelt name, is logged without its value", async () => {
    const { host, events } = await openService();
    const grants = { secrets: { CRM_KEY: ["api.example.test"] } };
    const { bytes } = await host.build(upload("", { permissions: grants }));
    await host.load(bytes, { tenant: "right", grants, secrets: { CRM_KEY: "hush", OTHER: "hush" } });
    await host.load(bytes, { tenant: "optional", grants });
    await host.load(bytes, { tenant: "ungranted", secrets: { CRM_KEY: "hush" } });
    await host.load(bytes, { tenant: "misspelt", grants, secrets: { CRM_KYE: "hush" } });
    assert.equal(
      events.log.map(({ tenant, message }) => [tenant, message.match(/CRM_\w+|grants|hush/g).join(" ")]),
      [
        ["ungranted", "CRM_KEY grants"],
        ["misspelt", "CRM_KEY CRM_KYE"],
      ],
    );
  });

  test("those that loop, leak and flood fail alone, and rest alone, in one runner", async () => {
    const { as } = await open({ max_processes: 1, memory_mb: 32, timeout_ms: 1000 });
    const good = await as("good");
    const held = new good.Main();
    let [calls, isOver] = [await held.count(), false];
    const attack = async (method) => {
      const { Main } = await as(method, { sandbox: method === "loop" ? {} : { timeout_ms: 60_000 } });
      return (await failure(() => callOnce(Main, method))).code;
    };
    const attacks = Promise.all(["loop", "leak", "flood"].map(attack)).finally(() => (isOver = true));
    while (!isOver) assert.is(await held.count(), ++calls);
    assert.equal(await attacks, ["ERR_PLUGIN_TIMEOUT", "ERR_PLUGIN_MEMORY", "ERR_PLUGIN_LIMIT"]);
    assert.ok(calls > 20, `${calls} calls got through`);
    const { Main } = await as("flood", { sandbox: { timeout_ms: 60_000 } });
    await until(async () => (await failure(() => callOnce(Main, "flood"))).message.includes("resting"));
    assert.is(await held.count(), calls + 1);
    assert.is(await callOnce((await as("new")).Main, "count"), 1);
  });

  test("each sends its own secret, which it cannot read, and none gets the host's", async () => {
    const server = createServer((request, response) =>
      response.end(request.headers.authorization.toUpperCase()),
    );
    await once(server.listen(0, "127.0.0.1").unref(), "listening");
    const address = `127.0.0.1:${server.address().port}`;
    const grants = { net: [address], secrets: { CRM_KEY: [address] } };
    const { host, load } = await openService();
    const body = `key() { return process.env.CRM_KEY; }
      async send(key) { return (await fetch("http://${address}/", { headers: { authorization: key } })).text(); }`;
    const above =
      'if (!process.env.CRM_KEY && config.strict) throw new Error("No key.");\nimport { config } from "offshoot/sdk";';
    const { bytes } = await host.build(
      upload(body, { above, permissions: grants, config: { strict: true } }),
    );
    process.env.CRM_KEY = "the host's";
    const [a, b, none] = await Promise.all([
      load(bytes, { tenant: "a", grants, secrets: { CRM_KEY: "key-of-a" } }),
      load(bytes, { tenant: "b", grants, secrets: { CRM_KEY: "key-of-b" } }),
      load(bytes, { tenant: "c", grants, config: { strict: false } }),
    ]);
    const [keyA, keyB, noKey] = await Promise.all([a, b, none].map(({ Main }) => callOnce(Main, "key")));
    delete process.env.CRM_KEY;
    assert.equal([keyA.includes("key-of"), noKey], [false, undefined]);
    assert.equal(
      [await callOnce(a.Main, "send", keyA), await callOnce(b.Main, "send", keyB)],
      ["KEY-OF-A", "KEY-OF-B"],
    );
    assert.is(await callOnce(b.Main, "send", keyA), keyA.toUpperCase());
    server.close();
  });

  test("a runner keeps each build's code apart, through the coming and going of its tenants", async () => {
    const { host, load, as } = await open({ max_processes: 1, max_isolates: 2 });
    const { bytes } = await host.build(upload('count() { return "other"; }'));
    const [a, b, other, another] = await Promise.all([as("a"), as("b"), load(bytes), load(bytes)]);
    const results = [];
    for (const { Main } of [a, b, other, another, a, other, b, a, another])
      results.push(await callOnce(Main, "count"));
    assert.equal(results, [1, 1, "other", "other", 1, "other", 1, 1, "other"]);
  });

  test("a handle that is dropped is freed after its eviction, and a closed host ends the others", async () => {
    const { as, host } = await open({ max_isolates: 1 });
    const dropped = await as("dropped").then(({ Sync }) => Sync.count() && new WeakRef(Sync));
    const [live, unused] = [await as("live"), await as("unused")];
    const held = new live.Sync();
    await until(() => gc() ?? !dropped.deref());
    await host.close();
    for (const use of [() => held.count(), () => unused.Sync.count()])
      assert.match((await failure(use)).message, "its host was closed");
  });

  test("closing lets a call finish", async () => {
    const { as, waiting, release } = await open();
    const { Main, plugin } = await as("t");
    const call = callOnce(Main, "wait");
    await until(() => waiting.length > 0);
    const closing = plugin.close();
    release();
    await Promise.all([call, closing]);
    assert.is(plugin.stats().pid, null);
  });
});

for (const isolation of MODES) {
  serviceSuite(`eviction (${isolation})`, (test) => {
    const three = async (sandbox) => {
      const service = await open({ isolation, ...sandbox });
      return { ...service, tenants: await Promise.all(["a", "b", "c"].map((id) => service.as(id))) };
    };

    test("the idle isolate that was used longest ago ends, and comes back with new variables", async () => {
      const { tenants, events } = await three({ max_isolates: 2 });
      const [a, b, c] = tenants;
      assert.equal(
        [a, b, a, c].map(({ Sync }) => Sync.count()),
        [1, 1, 2, 1],
      );
      assert.equal(tenants.map(isLive), [true, false, true]);
      assert.equal([await callOnce(b.Main, "count"), await callOnce(c.Main, "count")], [1, 2]);
      assert.equal([events.crash, events.error, b.plugin.stats().restarts], [[], [], 0]);
    });

    test("a call in flight, an instance, a function and a stream each keep the place", async () => {
      const { tenants, release, waiting } = await three({ max_isolates: 1 });
      const [a, b] = tenants;
      const holders = {
        async call() {
          const call = callOnce(a.Main, "wait");
          await until(() => waiting.length > 0);
          return () => Promise.all([release(), call]);
        },
        async instance() {
          const instance = new a.Main();
          await instance.count();
          return async () => [await instance.count(), instance[Symbol.dispose]()];
        },
        function: () => callOnce(a.Main, "counter"),
        async stream() {
          const stream = await callOnce(a.Main, "numbers");
          return async () => [await stream.next(), await stream.return()];
        },
      };
      for (const [name, hold] of Object.entries(holders)) {
        let finish = await hold();
        let isServed = false;
        const next = callOnce(b.Main, "count").then(() => (isServed = true));
        await new Promise((resolve) => setTimeout(resolve, 250));
        assert.not.ok(isServed, name);
        await finish();
        finish = undefined;
        await next;
      }
    });

    test("a plugin cannot keep its place by itself, but a function that is in use keeps it", async () => {
      const { tenants, as } = await three({ max_isolates: 1 });
      const { Main } = await as("squatter", { sandbox: { deadline_ms: 2000 } });
      const count = await callOnce(Main, "squat");
      let isServed = false;
      const next = callOnce(tenants[0].Main, "count").then(() => (isServed = true));
      for (const until = Date.now() + 1300; Date.now() < until; await count())
        await new Promise((resolve) => setTimeout(resolve, 50));
      assert.not.ok(isServed);
      await next;
      assert.is((await failure(count)).code, "ERR_PLUGIN_STALE");
    });

    test("instances that were dropped without `using` give up their places", async () => {
      const { tenants } = await three({ max_isolates: 1 });
      for (const { Main } of tenants) assert.is(await (await new Main().another()).count(), 1);
    });

    test("with no place, a call fails at its own deadline, or at once if it blocks, and nobody is blamed", async () => {
      const { tenants, as, events } = await three({ max_isolates: 1 });
      const held = new tenants[0].Sync();
      const { Main, Sync } = await as("late", { sandbox: { deadline_ms: 1500 } });
      const blocked = await failure(() => new Sync());
      assert.equal([blocked.code, blocked.tenant], ["ERR_PLUGIN_LIMIT", "late"]);
      const first = failure(() => callOnce(Main, "count"));
      await new Promise((resolve) => setTimeout(resolve, 1200));
      const second = callOnce(Main, "count");
      assert.is((await first).code, "ERR_PLUGIN_TIMEOUT");
      assert.match((await first).message, "sandbox.max_isolates");
      held[Symbol.dispose]();
      assert.is(await second, 1);
      assert.equal([events.crash, events.error], [[], []]);
    });

    test("a write that its call did not await is not lost", async () => {
      const { tenants, release } = await three({ max_isolates: 1 });
      const [a, b] = tenants;
      await callOnce(a.Main, "keepLater", 5);
      const next = callOnce(b.Main, "count");
      await new Promise((resolve) => setTimeout(resolve, 50));
      release();
      await next;
      assert.is(await callOnce(a.Main, "kept"), 5);
    });

    test("a crowd takes turns, and one tenant's many loads do not keep another out", async () => {
      const { as, waiting, release } = await open({ isolation, max_isolates: 3 });
      const crowd = await Promise.all(Array.from({ length: 12 }, () => as("greedy")));
      const calls = crowd.map(({ Main }) => callOnce(Main, "wait"));
      await until(() => waiting.length === 3);
      const modest = callOnce((await as("modest")).Main, "who");
      waiting.shift()();
      assert.is((await modest).tenant, "modest");
      const releasing = setInterval(() => {
        assert.ok(crowd.filter(isLive).length <= 3);
        release();
      }, 10);
      await Promise.all(calls).finally(() => clearInterval(releasing));
    });
  });
}

sandboxSuite("installed plugins", (test) => {
  const plugins = { Demo: { source: tool(BODY, ABOVE), ...FIELDS } };

  test("a tenant of one has nothing of the operator's, and the plugin itself is never evicted", async () => {
    const { host, Main, project } = await openSandbox({ plugins, sandbox: { max_isolates: 1 } });
    project.write({ "config/config.plugins.yml": "Demo:\n  width: 5\n" });
    await host.reload();
    await new Main().keep("operator");
    assert.is(Main.count(), 1);
    const [a, b] = await Promise.all([
      host.load("Demo", { tenant: "a", grants: PERMISSIONS }),
      host.load("Demo"),
    ]);
    const [A, B] = [a, b].map((plugin) => plugin.discover("Tool", { async: true }).Main);
    assert.equal([(await callOnce(A, "config")).width, await callOnce(A, "kept")], [80, undefined]);
    assert.is((await failure(() => callOnce(B, "kept"))).code, "ERR_PLUGIN_DENIED");
    await host.uninstall("Demo").then(() => host.install("Demo", { grant: true }));
    assert.is(await callOnce(A, "count"), 1);
    assert.equal([Main.name, host.discover("Tool").Main.count(), await B.count()], ["Main", 1, 1]);
    assert.is(host.discover("Tool").Main.count(), 2);
  });

  test("an upload of the same name does not learn its placeholders", async () => {
    const permissions = { secrets: { DEMO_KEY: ["a.example"] } };
    const body = "key() { return process.env.DEMO_KEY; }";
    process.env.DEMO_KEY = "the operator's";
    const { host, Main } = await openSandbox({ plugins: { Demo: { source: tool(body), permissions } } });
    const real = new Main().key();
    delete process.env.DEMO_KEY;
    const above = "throw new Error(process.env.DEMO_KEY);";
    const { message } = await failure(() => host.build(upload("", { above, permissions })));
    const { bytes } = await host.build(upload(body, { permissions }));
    const plugin = await host.load(bytes, { grants: permissions, secrets: { DEMO_KEY: "its own" } });
    for (const seen of [message, new (plugin.discover("Tool").Main)().key()])
      assert.equal([seen.includes("offshoot-secret-DEMO_KEY"), seen.includes(real)], [true, false]);
  });

  test("`isolates` spreads instances, so that a loop takes down only a part", async () => {
    const { host, Main, async, events } = await openSandbox({
      plugins,
      sandbox: { isolates: 3, timeout_ms: 300 },
    });
    for (const count of [1, 2, 3]) assert.is(await callOnce(Main, "count"), count);
    const instances = Array.from({ length: 6 }, () => new Main());
    assert.equal(
      instances.map((instance) => instance.count()),
      [4, 1, 1, 5, 2, 2],
    );
    assert.is(Main.count(), 6);
    const looping = failure(() => new async.Main().loop());
    assert.is(new Main().count(), 3);
    assert.is((await looping).code, "ERR_PLUGIN_TIMEOUT");
    const outcomes = await Promise.all(
      instances
        .map(async (instance) => instance.count())
        .map((call) =>
          call.then(
            () => "ok",
            (error) => error.code,
          ),
        ),
    );
    assert.equal(outcomes, ["ERR_PLUGIN_STALE", "ok", "ok", "ERR_PLUGIN_STALE", "ok", "ok"]);
    assert.is(events.crash.length, 1);
    await host.reload();
    assert.equal(
      [new Main(), new Main(), new Main()].map((instance) => instance.count()),
      [1, 1, 1],
    );
    assert.is((await failure(() => instances[1].count())).code, "ERR_PLUGIN_STALE");
  });
});
