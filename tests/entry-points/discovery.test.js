import { mkdirSync, symlinkSync } from "node:fs";
import { dirname } from "node:path";
import * as assert from "uvu/assert";
import { failure } from "../support/project.js";
import { runnersOf } from "../support/sandbox.js";
import { dependingOn, entrySuite, GROUP, modulePackage, openHost, packageFiles } from "./support.js";

const names = (host) => host.entryPoints(GROUP).map((entry) => `${entry.name} ${entry.package}`);

function link(project, path, target) {
  mkdirSync(dirname(project.path(path)), { recursive: true });
  symlinkSync(project.path(target), project.path(path));
}

const usesLibrary = {
  "main.js": `import word from "lib"; export default class Main { word() { return word; } }`,
};
const library = (folder, word) => ({
  [`${folder}/package.json`]: '{ "version": "1.0.0" }',
  [`${folder}/index.js`]: `module.exports = "${word}";`,
});

entrySuite(
  "finding entry points",
  (test, open) => {
    test("lists the project's own and its direct dependencies', by their keys, and runs nothing", async () => {
      const { host } = await open({
        ...packageFiles("node_modules/@scope/tool", JSON.parse('{ "__proto__": "./a.js#A" }')),
        ...packageFiles(
          "node_modules/alias",
          { aliased: "./a.js" },
          { "a.js": "for (;;);" },
          { name: "app", version: "2.1.0" },
        ),
        ...packageFiles("outside", { outside: "./a.js" }),
        ...modulePackage("transitive", ""),
        ...packageFiles(
          ".",
          { own: "./own.js" },
          {},
          {
            name: "app",
            devDependencies: { alias: "npm:real@1" },
            dependencies: { "@scope/tool": "*", absent: "*", "../outside": "*" },
          },
        ),
      });
      assert.equal(names(host), ["__proto__ @scope/tool", "aliased alias", "own app"]);
      const [{ load, ...entry }, ...others] = host.entryPoints(GROUP, "aliased");
      assert.equal(
        [entry, others],
        [{ name: "aliased", group: GROUP, package: "alias", version: "2.1.0" }, []],
      );
      assert.equal(
        [host.entryPoints("constructor"), host.entryPoints(GROUP, "toString"), runnersOf()],
        [[], [], []],
      );
    });

    test("follows pnpm's links, to a package and on to its dependencies", async () => {
      const store = "node_modules/.pnpm";
      const { host, project, load } = await open({
        ...dependingOn("@scope/tool"),
        ...packageFiles(
          `${store}/@scope+tool@1.0.0/node_modules/@scope/tool`,
          { tool: "./main.js" },
          usesLibrary,
          { dependencies: { lib: "1" } },
        ),
        ...library(`${store}/lib@1.0.0/node_modules/lib`, "from the store"),
      });
      link(project, "node_modules/@scope/tool", `${store}/@scope+tool@1.0.0/node_modules/@scope/tool`);
      link(project, `${store}/@scope+tool@1.0.0/node_modules/lib`, `${store}/lib@1.0.0/node_modules/lib`);
      assert.equal(names(host), ["tool @scope/tool"]);
      assert.is(new (await load("tool"))().word(), "from the store");
    });

    test("sees workspaces from their root and from a member", async () => {
      const { host, project } = await open({
        "package.json": '{ "workspaces": ["packages/*"] }',
        "packages/app/offshoot.yml": "",
        "packages/app/package.json": '{ "dependencies": { "tool": "*" } }',
        ...packageFiles("packages/tool", { tool: "./main" }, usesLibrary, { dependencies: { lib: "1" } }),
        ...packageFiles("elsewhere", { linked: "./main.js" }),
        ...library("node_modules/lib", "hoisted"),
      });
      link(project, "node_modules/tool", "packages/tool");
      link(project, "node_modules/linked", "elsewhere");
      assert.equal(names(host), ["tool tool"]);
      const member = await openHost(project.path("packages/app"));
      assert.is(new (await member.load("tool"))().word(), "hoisted");
    });

    test("reports each malformed package once, and lists the rest", async () => {
      const saved = modulePackage("utf16", "");
      const { host, events, project } = await open({
        ...modulePackage("good", ""),
        "node_modules/utf16/package.json": Buffer.from(
          `\ufeff${saved["node_modules/utf16/package.json"]}`,
          "utf16le",
        ),
        "node_modules/broken/package.json": "{ oops",
        "node_modules/empty/package.json": "",
        "node_modules/listy/package.json": '{ "offshoot": { "entryPoints": [] } }',
        "node_modules/typo/package.json": '{ "offshoot": { "entrypoints": {} } }',
        ...packageFiles("node_modules/mixed", { fine: "./a.js", number: 1, "\u001b[2J": "./a.js" }),
      });
      assert.equal(names(host), ["fine mixed", "good good", "utf16 utf16"]);
      names(host);
      assert.equal(
        events.error.map(({ plugin }) => plugin),
        ["broken", "empty", "listy", "mixed", "mixed", "typo"],
      );
      assert.match(
        events.error.at(-1).message,
        /^node_modules\/typo\/package.json .*Did you mean "entryPoints"/,
      );
      const { stdout, stderr, code } = await project.cli(["list"]);
      assert.is(code, 0);
      assert.match(stdout, `${GROUP}: good (good 1.0.0)`);
      assert.match(stderr, "node_modules/broken/package.json");
      assert.not.match(stdout + stderr, "\u001b");
    });

    test("two packages that claim a name are an error that names both, until one is disabled", async () => {
      const { host, manager, project } = await open({
        ...modulePackage("first", ""),
        ...modulePackage("other", ""),
        ...packageFiles("node_modules/second", { first: "./a.js" }),
      });
      assert.throws(() => host.entryPoints(GROUP), /first and second each offer/);
      assert.is(host.entryPoints(GROUP, "other").length, 1);
      assert.match((await failure(() => manager.load())).message, "first and second");
      assert.equal([...manager.modules.keys()], ["other"]);
      assert.match((await project.cli(["list"])).stdout, "first (first 1.0.0, also claimed by second)");

      project.write({ "offshoot.yml": 'disabled_modules: ["second:first"]' });
      assert.equal(names(host), ["first first", "other other"]);
      const { entryPoints } = JSON.parse((await project.cli(["list", "--json"])).stdout);
      assert.equal(entryPoints[1], {
        group: GROUP,
        name: "first",
        package: "second",
        version: "1.0.0",
        target: "./a.js#default",
        disabled: true,
        rivals: [],
      });
    });
  },
  ["process"],
);
