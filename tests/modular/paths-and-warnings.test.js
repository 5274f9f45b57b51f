import { pathToFileURL } from "node:url";
import * as assert from "uvu/assert";
import { failure, makeProject } from "../support/project.js";
import { modularSuite } from "./support.js";

const prompt = (text) => `export function prompt() { return "${text}"; }`;

modularSuite(
  "modular plugins by path",
  (test, open) => {
    test("a path, a URL and a file's name each load a plugin, once", async () => {
      const { Shell, project } = await open(
        { "a.ts": prompt("a") },
        { files: { "extras/b.js": prompt("b") } },
      );
      for (const given of [
        "a.ts",
        "plugins/a.ts",
        "a",
        "extras/b.js",
        ".\\extras\\b.js",
        pathToFileURL(project.path("extras/b.js")),
      ])
        await Shell.loadPlugin(given);
      assert.equal([Shell.loadedPlugins, new Shell().prompt()], [["a", "b"], "b"]);
      await Shell.unloadPlugin("b");
      await Shell.unloadPlugin("b");
      assert.is(await Shell.plugin(project.path("extras/b.js"), () => new Shell().prompt()), "b");
      await Shell.unloadPlugin("plugins/a.ts");
      assert.equal(Shell.loadedPlugins, []);
    });

    test("a wrong path, or a second file of one name, is refused with the cause", async () => {
      const { Shell } = await open({ "a.ts": prompt("a") }, { files: { "extras/a.js": prompt("other") } });
      await Shell.loadPlugin("a");
      for (const [given, message] of [
        ["extras/a.js", '"a" is loaded from plugins/a.ts'],
        ["extras/a", "A path needs its extension"],
        ["extras/none.js", "There is no plugin file at"],
        [new URL("https://example.com/a.js"), "must be a file URL"],
      ]) {
        const error = await failure(() => Shell.loadPlugin(given));
        assert.is(error.code, "ERR_OFFSHOOT_USAGE");
        assert.match(error.message, message);
      }
      await Shell.unloadPlugin("extras/a.js");
      assert.equal(Shell.loadedPlugins, ["a"]);
    });

    test("a file from elsewhere has only its full name's grants, and no plugin can write it", async () => {
      const reader = `export const permissions = { env: ["PATH"] };
      export function prompt() { return typeof process.env.PATH; }`;
      const writer = `import { writeFile } from "node:fs/promises";
      export const permissions = { write: ["extras"] };
      export async function fetch(path) { await writeFile(path, ""); }`;
      const grants = {
        b: { env: ["PATH"] },
        "file:extras/c": { env: ["PATH"] },
        writer: { write: ["extras"] },
      };
      const files = { "extras/b.js": reader, "extras/c.js": reader };
      const { Shell } = await open({ "writer.js": writer }, { files, settings: { grants } });
      const seenBy = (path) => Shell.plugin(path, () => new Shell().prompt());
      assert.equal([await seenBy("extras/b.js"), await seenBy("extras/c.js")], ["undefined", "string"]);
      const shell = await Shell.create();
      await shell.fetch("extras/notes.txt");
      assert.is((await failure(() => shell.fetch("extras/c.js"))).code, "ERR_PLUGIN_DENIED");
    });

    test("new without any loading, and a directory that is not there, each warn once", async () => {
      const project = makeProject({
        "app.js": `import { Modular } from "offshoot";
        class Forgotten extends Modular {}
        class Created extends Modular {}
        class Later extends Modular {}
        class Virtual extends Modular { static virtual = true; }
        class Mistyped extends Modular { static pluginDirectory = "plugns"; }
        new Forgotten(), new Forgotten(), new Virtual(), await Created.create(), new Created();
        new Later(), await Later.loadPlugins();
        await Mistyped.create(), await Mistyped.create(), new Forgotten();`,
      });
      const warnings = (await project.node(["app.js"])).stderr.match(/OffshootWarning: .*/g);
      assert.is(warnings.length, 2);
      assert.match(warnings[0], "new Forgotten() loads no plugins. Use `await Forgotten.create()`");
      assert.match(
        warnings[1],
        `Mistyped.pluginDirectory names ${project.path("plugns")}, which does not exist`,
      );
    });
  },
  ["process"],
);
