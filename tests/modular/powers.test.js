import * as assert from "uvu/assert";
import { failure } from "../support/project.js";
import { modularSuite } from "./support.js";

const rulesOf = (error) => error.findings.map(({ rule }) => rule);

modularSuite(
  "what a modular plugin can reach",
  (test, open) => {
    test("it gets the powers that it asks for and is granted under its name", async () => {
      const source = (permissions) => `
        import { services } from "offshoot/sdk";
        ${permissions}
        export function prompt() { return services.who(); }`;
      const asks = `export const permissions = { services: ["who"] } as const;`;
      const { Shell } = await open(
        { "both.ts": source(asks), "silent.ts": source(""), "ungranted.ts": source(asks) },
        {
          settings: { grants: { both: { services: ["who"] }, silent: { services: ["who"] } } },
          services: {
            who() {
              return this.plugin;
            },
          },
        },
      );
      const prompt = (name) => Shell.plugin(name, () => new Shell().prompt());
      assert.is(await prompt("both"), "both");
      assert.is((await failure(() => prompt("silent"))).code, "ERR_PLUGIN_DENIED");
      assert.match((await failure(() => prompt("ungranted"))).message, "grants.ungranted");
    });

    test("its permissions must be a valid literal, and its name a plain one", async () => {
      const { Shell } = await open({
        "computed.js": `export const permissions = { env: ["A" + "B"] };`,
        "mistyped.js": `const asks = { nett: [] }; export { asks as permissions };`,
        "npm:other.js": "",
      });
      const { errors } = await failure(() => Shell.loadPlugins());
      assert.equal(errors.map(rulesOf), [
        ["definition/not-literal"],
        ["definition/invalid"],
        ["definition/name"],
      ]);
    });

    test("it bundles the project's dependencies, and no other file", async () => {
      const { Shell } = await open(
        {
          "listed.js": `import { stringify } from "yaml"; export const prompt = () => stringify([1]);`,
          "neighbour.js": `export { prompt } from "./listed.js";`,
          "secret.js": `import { key } from "../src/app.js"; export const prompt = () => key;`,
          "smuggled.js": `import { Shell, key } from "../src/app.js"; export const prompt = () => [Shell, key];`,
          "unlisted.js": `import semver from "semver"; export const prompt = () => semver;`,
        },
        {
          packages: ["yaml", "semver"],
          files: {
            "package.json": '{ "dependencies": { "yaml": "*" } }',
            "src/app.js": 'export const key = "hunter2"; export class Shell {}',
          },
        },
      );
      const { errors, message } = await failure(() => Shell.loadPlugins());
      assert.equal(errors.map(rulesOf), [
        ["import/outside"],
        ["import/outside"],
        ["import/missing-export"],
        ["import/undeclared"],
      ]);
      assert.not.match(message, "hunter2");
      assert.is(new Shell().prompt(), "- 1\n");
    });

    test("it can import the application's classes in any style", async () => {
      const { Shell } = await open({
        "a.ts": `import NotMine from "../src/not-mine"; import type { Anything } from "../src/types";
                 export function react(this: Anything) { throw new NotMine(); }`,
        "b.js": `import * as app from "../app.js"; export function react() { throw new app.NotMine(); }`,
        "c.cjs": `const { NotMine } = require("../app"); exports.react = () => { throw new NotMine(); };`,
        "d.js": `import { QuotaError } from "../app.js"; export function prompt() { throw new QuotaError("full"); }`,
      });
      const shell = await Shell.create();
      assert.is(shell.react("x"), "host x");
      assert.is(String(await failure(() => shell.prompt())), "QuotaError: full");
    });

    test("a write grant does not reach the plugin directory", async () => {
      const { Shell, project } = await open(
        {},
        {
          settings: { grants: { a: { write: ["."] } } },
          files: {
            "commands/a.js": `
              import { writeFile } from "node:fs/promises";
              export const permissions = { write: ["."] };
              export const title = (path) => writeFile(path, "written");`,
          },
        },
      );
      Shell.pluginDirectory = "commands";
      const shell = await Shell.create();
      await shell.title("out.txt");
      assert.is(project.read("out.txt"), "written");
      assert.is((await failure(() => shell.title("commands/b.js"))).code, "ERR_PLUGIN_DENIED");
    });
  },
  ["process"],
);
