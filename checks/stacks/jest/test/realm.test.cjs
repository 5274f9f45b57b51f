// What Jest's realm and its fake timers could break. The timers are faked before Offshoot loads.
jest.useFakeTimers();
const { Host, OffshootError, Pluggable } = require("offshoot");
const { loadPlugin } = require("offshoot/testing");

let plugin;
let probe;
beforeAll(async () => {
  process.env.PROBE_TOKEN = "set by the test";
  plugin = await loadPlugin("plugins/ProbePlugin", {
    grants: true,
    config: { nested: { width: 3 } },
    storage: { seeded: new Map([[1, new Date(5)]]) },
    services: { double: async (n) => n * 2 },
    fetch: async (request) => Response.json({ url: request.url }),
    sandbox: { timeout_ms: 500 },
  });
  probe = new plugin.classes.Probe();
});
afterAll(() => plugin.close());

test("values and errors are of the test's own classes", () => {
  const { date, map, list } = probe.export({ date: new Date(1), map: new Map([[1, 2]]), list: [{}] });
  expect(date).toBeInstanceOf(Date);
  expect([map.constructor, list.constructor]).toEqual([Map, Array]);
  expect(list[0].constructor).toBe(Object);
  expect(() => probe.fail()).toThrow(RangeError);
});

test("config, storage, services, fetch and the environment work", async () => {
  expect(await probe.powers()).toStrictEqual({
    width: 3,
    seeded: new Map([[1, new Date(5)]]),
    doubled: 4,
    fetched: { url: "https://api.example.com/x" },
    token: "set by the test",
  });
  expect(await plugin.storage.get("kept")).toEqual({ at: new Date(7) });
});

test("a limit holds", () => {
  expect(() => probe.spin()).toThrow(OffshootError);
});

test("a plugin is built at run time, and a faulty one gets its own finding", async () => {
  class Step extends Pluggable {
    static protocol = { expected: ["run"] };
  }
  const host = await Host.open({ settings: {}, pluggables: [Step] });
  const filesWith = (code) => ({
    "plugin.ts": `import { Plugin } from "offshoot/sdk";
      export default class Steps extends Plugin { static version = "1.0.0"; static files = [{ path: "a.ts", pluggable: "Step" }]; }`,
    "files/a.ts": `import { Step } from "offshoot:pluggables"; ${code}`,
  });
  const { bytes } = await host.build({
    files: filesWith("export class One extends Step { run() { return 1; } }"),
  });
  const { One } = (await host.load(bytes)).discover(Step);
  expect(new One().run()).toBe(1);
  const files = filesWith('import "./absent"; export class One extends Step { run() {} }');
  const refusal = await host.build({ files }).catch((error) => error);
  expect(refusal).toBeInstanceOf(OffshootError);
  expect(refusal.findings.map(({ rule }) => rule)).toEqual(["import/unresolved"]);
  await host.close();
});
