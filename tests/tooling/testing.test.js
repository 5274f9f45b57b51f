import { readdirSync } from "node:fs";
import { pathToFileURL } from "node:url";
import { Pluggable } from "offshoot";
import { loadPlugin } from "offshoot/testing";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { failure, makeProject, scratch } from "../support/project.js";
import { formatPlugin, formatProject, snapshot } from "./support.js";

const permissions = { net: ["api.example.test"], storage: true, services: ["shout"] };
const project = formatProject({
  "offshoot.yml": "modules: [src/format]\ngrants: { WeatherPlugin: { storage: true } }\n",
  "config/config.plugins.yml": "WeatherPlugin: { units: { wind: edited } }\n",
  ...formatPlugin(
    "Weather",
    `render() { console.warn("rendering"); return JSON.stringify(config); }
  async get(url) { return (await fetch(url)).text(); }
  async count() { await storage.set("n", ((await storage.get("n")) ?? 0) + 1); }
  shout(text) { return services.shout(text); }
  spin() { for (;;); }`,
    { permissions, config: { units: { heat: "C", wind: "m/s" } } },
  ),
  ...formatPlugin("Outer", 'render() { return new (discover("Format").Weather)().render(); }', {
    plugins: ["WeatherPlugin"],
  }),
  ...formatPlugin("Bad", 'render() { return ""; }\n  save() {}'),
  ...formatPlugin(
    "Sly",
    'render() { return ""; }\n  static { Object.defineProperty(this.prototype, [..."evas"].reverse().join(""), { value() {} }); }',
  ),
  "plugins/HookPlugin/plugin.js": `import { Plugin } from "offshoot/sdk";
export default class HookPlugin extends Plugin { static version = "1.0.0"; static onInstall() { console.log("hello"); } }`,
});
const before = snapshot(project.root);
process.env.TMPDIR = scratch();
const opened = [];

async function load(name, options) {
  opened.push(await loadPlugin(project.path(`plugins/${name}Plugin`), options));
  return opened.at(-1);
}

test.after.each(() => Promise.all(opened.splice(0).map((plugin) => plugin.close())));

test("a mistake in the setup gives a process warning, and leaves the logs alone", async () => {
  const warnings = [];
  const note = ({ message }) => warnings.push(message);
  process.on("warning", note);
  const dependencies = { WeatherPlugin: { config: { unist: {} }, grant: true }, WetherPlugin: {} };
  const plugin = await load("Outer", { dependencies });
  process.off("warning", note);
  assert.equal(
    warnings.map((message) => /Did you mean "(\w+)"/.exec(message)?.[1]),
    ["grants", "WeatherPlugin", "units"],
  );
  assert.equal(plugin.logs, []);
});

test("config is laid over the defaults, and logs are captured", async () => {
  const plugin = await load("Weather", { config: { units: { heat: "F" } } });
  assert.is(new plugin.classes.Weather().save(), 'saved {"units":{"heat":"F","wind":"m/s"}}');
  assert.equal(plugin.logs, [{ plugin: "WeatherPlugin", level: "warn", message: "rendering" }]);
});

test("nothing is granted by default, whatever offshoot.yml says", async () => {
  const plugin = await load("Weather");
  assert.is((await failure(() => new plugin.classes.Weather().count())).code, "ERR_PLUGIN_DENIED");
  assert.equal(
    plugin.denials.map(({ power }) => power),
    ["storage"],
  );
});

test("the stand-in fetch gets only granted requests, and services know their caller", async () => {
  const seen = [];
  const plugin = await load("Weather", {
    grants: true,
    fetch: (request) => new Response(`${seen.push(request.url)}`),
    services: {
      shout(text) {
        return `${this.plugin}: ${text}!`;
      },
    },
  });
  const weather = new (plugin.discover("Format", { async: true }).Weather)();
  assert.is(await weather.get("https://api.example.test/oslo"), "1");
  assert.is((await failure(() => weather.get("https://other.example.test/"))).code, "ERR_PLUGIN_DENIED");
  assert.equal(seen, ["https://api.example.test/oslo"]);
  assert.is(await weather.shout("hi"), "WeatherPlugin: hi!");
});

test("storage can be seeded and read, and each load has its own", async () => {
  const grants = { storage: true };
  const plugins = [await load("Weather", { grants, storage: { n: 41 } }), await load("Weather", { grants })];
  for (const plugin of plugins) await new plugin.classes.Weather().count();
  assert.equal(await Promise.all(plugins.map(({ storage }) => storage.get("n"))), [42, 1]);
});

test("limits apply, and a crash is captured", async () => {
  const plugin = await load("Weather", { sandbox: { timeout_ms: 1500 } });
  assert.match((await failure(() => new plugin.classes.Weather().spin())).message, "1500");
  assert.equal(
    plugin.crashes.map(({ code }) => code),
    ["ERR_PLUGIN_TIMEOUT"],
  );
});

test("dependencies come from the folders beside it", async () => {
  const plugin = await load("Outer", { dependencies: { WeatherPlugin: { config: { units: 0 } } } });
  assert.equal(Object.keys(plugin.classes), ["Outer"]);
  assert.is(new plugin.classes.Outer().render(), '{"units":0}');
});

test("review and the trial load refuse what install would", async () => {
  for (const name of ["Bad", "Sly"]) {
    const { code, findings } = await failure(() => load(name));
    assert.equal([code, findings[0].rule], ["ERR_PLUGIN_INVALID", "protocol/unmarked"]);
  }
});

test("a callback runs only when asked", async () => {
  const plugin = await load("Hook");
  assert.is(plugin.logs.length, 0);
  await plugin.runCallback("onInstall");
  assert.is(plugin.logs[0].message, "hello");
});

test("with `pluggables`, it needs no project", async () => {
  class Format extends Pluggable {
    static protocol = { expected: ["render"] };
  }
  const bare = makeProject(formatPlugin("Lone", 'render() { return "lone"; }'));
  const plugin = await loadPlugin(pathToFileURL(bare.path("plugins/LonePlugin")), { pluggables: [Format] });
  opened.push(plugin);
  assert.instance(new plugin.classes.Lone(), Format);
  assert.is(new plugin.classes.Lone().render(), "lone");
});

test("a mistake in the options is named", async () => {
  for (const [name, options, hint] of [
    ["Weather", { grant: true }, 'Did you mean "grants"?'],
    ["Weather", { grants: { nett: [] } }, 'Did you mean "net"?'],
    ["Weather", { sandbox: { memory_mb: 64e6 } }, "memory_mb"],
    ["Absent", {}, "There is no plugin folder"],
  ]) {
    const { code, message } = await failure(() => load(name, options));
    assert.is(code, "ERR_OFFSHOOT_USAGE");
    assert.match(message, hint);
  }
});

test("nothing is left in the project or the temporary folder", () => {
  assert.equal(snapshot(project.root), before);
  assert.equal(
    readdirSync(process.env.TMPDIR).filter((name) => name.includes("storage")),
    [],
  );
});

test.run();
