import { Modular } from "offshoot";
import * as assert from "uvu/assert";
import { failure, pluginFiles } from "../support/project.js";
import { entrySuite, modulePackage } from "./support.js";

const STORAGE = { storage: true };
const IMPORT = 'import { storage } from "offshoot/sdk";';
const SWAP =
  'swap(value) { const old = await storage.get("key"); await storage.set("key", value); return old; }';
const keeper = (name, manifest) =>
  modulePackage(name, `async ${SWAP}`, { above: IMPORT, permissions: STORAGE, ...manifest });

/** A package, a modular plugin and a subclass plugin, all named `notes`. */
const NAMESAKES = {
  ...keeper("notes"),
  "plugins/notes.js": `${IMPORT} export const permissions = { storage: true }; export async function ${SWAP}`,
  "tool.js": 'import { Pluggable } from "offshoot"; export class Tool extends Pluggable {}',
  ...pluginFiles(
    "notes",
    "Tool",
    `${IMPORT} import { Tool } from "offshoot:pluggables"; export class Main extends Tool { async ${SWAP} }`,
    { permissions: STORAGE },
  ),
};

function modularOn(host) {
  return class Notebook extends Modular {
    static host = host;
    static protocol = { overridable: ["swap"] };
    async swap() {}
  }.create();
}

entrySuite(
  "a package's grants",
  (test, open) => {
    test("go by its key, whatever its package.json calls it", async () => {
      const { load } = await open(
        {
          ...keeper("trusted"),
          ...keeper("liar", { name: "trusted" }),
          ...keeper("faulty", { permissions: { nett: [] } }),
        },
        { settings: { grants: { trusted: STORAGE } } },
      );
      assert.is(await new (await load("trusted"))().swap(1), undefined);
      const liar = new (await load("liar"))();
      const error = await failure(() => liar.swap(2));
      assert.equal([error.code, error.plugin], ["ERR_PLUGIN_DENIED", "liar"]);
      assert.match(error.message, "grants.liar");
      assert.match((await failure(() => load("faulty"))).message, 'Did you mean "net"?');
    });

    test("a name that several kinds of plugin share gives none of them the grants", async () => {
      const { host, load } = await open(NAMESAKES, {
        settings: { modules: ["tool.js"], grants: { notes: STORAGE } },
      });
      const [fromPackage, modular] = [new (await load("notes"))(), await modularOn(host)];
      assert.match((await failure(() => fromPackage.swap(1))).message, "grants.npm:notes");
      assert.match((await failure(() => modular.swap(1))).message, "grants.file:plugins/notes");
      assert.match((await failure(() => host.install("notes"))).message, 'Rename that key to "npm:notes"');
    });

    test("namesakes are granted under their full names, and keep separate storage", async () => {
      const grants = { "npm:notes": STORAGE, "file:plugins/notes": STORAGE };
      const { host, load } = await open(NAMESAKES, { settings: { modules: ["tool.js"], grants } });
      await host.install("notes", { grant: true });
      const all = [new (host.discover("Tool").Main)(), new (await load("notes"))(), await modularOn(host)];
      for (const [index, one] of all.entries()) assert.is(await one.swap(index), undefined);
      for (const [index, one] of all.entries()) assert.is(await one.swap(0), index);
    });

    test("storage stays when the key changes to the full name, and a removed grant goes at the reload", async () => {
      const { host, load, project } = await open(keeper("notes"), {
        settings: { grants: { notes: STORAGE } },
      });
      const Notes = await load("notes");
      await new Notes().swap("kept");
      project.write({ "offshoot.yml": "grants:\n  npm:notes:\n    storage: true\n" });
      await host.reload("notes");
      assert.is(await new Notes().swap(1), "kept");
      project.write({ "offshoot.yml": "" });
      await host.reload();
      assert.is((await failure(() => new Notes().swap(1))).code, "ERR_PLUGIN_DENIED");
    });
  },
  ["process"],
);
