import * as assert from "uvu/assert";
import { failure } from "../support/project.js";
import { runnersOf, until } from "../support/sandbox.js";
import { modularSuite } from "./support.js";

const noisy = (name) => `
  export function onLoad() { console.log("load ${name}"); }
  export async function onUnload() { console.log("unload ${name}"); }
  export function prompt() { return "${name}"; }`;

modularSuite("loading modular plugins", (test, open) => {
  test("takes each script once, in name order, and unloads last first", async () => {
    const { Shell, host, logs } = await open({
      "a-b.mts": noisy("a-b"),
      "a.cjs": `for (const name of ["prompt", "title"]) exports[name] = () => "a";`,
      "z.js": noisy("z"),
      "types.d.ts": "export type A = 1;",
      ".hidden.js": "(",
      "notes.md": "text",
      "Folder/plugin.ts": "(",
    });
    await Promise.all([Shell.loadPlugins(), Shell.loadPlugin("z"), Shell.create()]);
    assert.equal(Shell.loadedPlugins, ["a", "a-b", "z"]);
    assert.is(await new Shell().title(), "a");
    await Shell.unloadPlugins();
    assert.equal(logs(), ["load a-b", "load z", "unload z", "unload a-b"]);
    assert.equal([Shell.loadedPlugins, host.stats()], [[], {}]);
  });

  test("virtual stops the automatic load, and is not inherited", async () => {
    const { Shell } = await open({ "a.js": noisy("a") });
    Shell.virtual = true;
    class Child extends Shell {}
    assert.equal([(await Shell.create()).prompt(), (await Child.create()).prompt()], ["> ", "a"]);
  });

  test("a temporary plugin goes when its block ends, unless something else holds it", async () => {
    const { Shell } = await open({ "a.js": noisy("a") });
    const shell = new Shell();
    assert.is(await Shell.plugin("a", () => shell.prompt()), "a");
    const thrown = new Error("from the body");
    assert.is(await failure(() => Shell.plugin("a", () => Promise.reject(thrown))), thrown);
    assert.equal(Shell.loadedPlugins, []);

    const [first, second] = await Promise.all([Shell.plugin("a"), Shell.plugin("a")]);
    await first[Symbol.asyncDispose]();
    await first[Symbol.asyncDispose]();
    assert.is(shell.prompt(), "a");
    await second[Symbol.asyncDispose]();
    assert.is(shell.prompt(), "> ");

    await Shell.plugin("a", () => Shell.loadPlugin("a"));
    await Shell.plugin("a", () => {});
    assert.equal(Shell.loadedPlugins, ["a"]);
  });

  test("a plugin that fails is named and leaves nothing, and the others load", async () => {
    const { Shell, host, project } = await open({
      "good.js": noisy("good"),
      "callback.js": `export const prompt = () => "x";\nexport function onLoad() { throw new Error("not today"); }`,
      "forbidden.js": "export function erase() {}",
      "module.js": `export const prompt = () => "x"; throw new Error("at the top");`,
      "syntax.ts": "export function (",
      "twin.js": "",
      "twin.ts": "",
      "value.js": `export const prompt = "x";`,
    });
    const { errors, message } = await failure(() => Shell.create());
    assert.equal(
      errors.map((error) => [error.code, error.plugin, error.findings[0].rule]),
      [
        ["callback", "load/failed"],
        ["forbidden", "protocol/forbidden"],
        ["module", "load/failed"],
        ["syntax", "syntax/error"],
        ["twin", "definition/name"],
        ["value", "modular/not-a-function"],
      ].map((expected) => ["ERR_PLUGIN_INVALID", ...expected]),
    );
    assert.match(message, /plugins\/callback.js:2:\d+ .*not today/);
    assert.equal([Shell.loadedPlugins, Object.keys(host.stats())], [["good"], ["good"]]);
    await until(() => runnersOf().length <= 1);
    project.write({ "plugins/callback.js": noisy("mended") });
    await Shell.loadPlugin("callback");
    assert.is(new Shell().prompt(), "mended");
  });

  test("mistyped names get the nearest one", async () => {
    const { Shell, events } = await open(
      { "greet.ts": "\nexport function raect() {}" },
      { files: { "outside.js": "" } },
    );
    await Shell.loadPlugins();
    assert.equal([events.log[0].plugin, events.log[0].level], ["greet", "warn"]);
    assert.match(
      events.log[0].message,
      /^plugins\/greet.ts:2:17 .*Did you mean "react"\? \(modular\/unmatched-export\)$/,
    );
    for (const call of ["loadPlugin", "unloadPlugin", "plugin"])
      assert.match((await failure(() => Shell[call]("gret"))).message, 'Did you mean "greet"?');
    for (const name of ["../outside", "__proto__", undefined])
      assert.is((await failure(() => Shell.loadPlugin(name))).code, "ERR_OFFSHOOT_USAGE");
  });

  test("unloading lets a call finish, and happens even if onUnload throws", async () => {
    const { Shell, host } = await open({
      "a.js": `
        export const title = () => new Promise((done) => setTimeout(done, 100, "finished"));
        export function onUnload() { throw new Error("reluctant"); }`,
    });
    const call = (await Shell.create()).title();
    assert.is((await failure(() => Shell.unloadPlugin("a"))).message, "reluctant");
    assert.equal([await call, Shell.loadedPlugins, host.stats()], ["finished", [], {}]);
  });

  test("closing the host ends the plugins, and another host can take over", async () => {
    const { Shell, host } = await open({ "a.js": noisy("a") });
    const shell = await Shell.create();
    await host.close();
    assert.is((await failure(() => shell.prompt())).code, "ERR_PLUGIN_STALE");
    Shell.host = (await open({ "a.js": noisy("again") })).host;
    await Shell.loadPlugins();
    assert.is(shell.prompt(), "again");
  });
});
