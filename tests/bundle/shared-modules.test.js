import { Host } from "offshoot";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { plugin, SETTINGS, toolProject } from "../lifecycle/support.js";
import { failure } from "../support/project.js";
import { tsconfig, typeCheck } from "../tooling/support.js";
import { assertRefused, exported, packageFiles, SECRET } from "./support.js";

const sharedModules = { "@app/keys": "src/keys.ts", "#text": "src/text.ts" };
const secrets = {
  "src/secret.ts": `export default "${SECRET}"; export type Kind = string;`,
  "src/package.json": JSON.stringify({ imports: { "#secret": "./secret.ts" }, secret: SECRET }),
  ...packageFiles("node_modules/other", {}, { "index.js": `module.exports = "${SECRET}";` }),
};
const sharing = (keys, more) => ({
  main: 'export { default } from "@app/keys";',
  sharedModules,
  ...more,
  files: { ...secrets, "src/keys.ts": keys, "src/text.ts": "export const state = {};", ...more?.files },
});

test("a shared module gets other shared ones, types and the plugin's libraries, and is bundled once", async () => {
  const keys = `import { Kind } from "./secret"; import { state } from "./text.js"; import lib from "lib";
    export default { state, lib: lib as Kind };`;
  const main = `import keys from "@app/keys"; import { state } from "#text"; import again from "../../src/keys.js";
    export default [keys.state === state, again === keys, keys.lib];`;
  const files = packageFiles("node_modules/lib", {}, { "index.js": "module.exports = 1;" });
  assert.equal(await exported(sharing(keys, { main, files, libraries: ["lib"] })), [true, true, 1]);
});

test("nothing more of the application can be bundled through one", async () => {
  for (const [rule, specifier] of [
    ["import/outside", "./secret"],
    ["import/outside", "./absent"],
    ["import/outside", "./package.json"],
    ["import/outside", "../plugins/P/main.ts"],
    ["import/unresolved", "#secret"],
    ["import/undeclared", "other"],
  ])
    await assertRefused(sharing(`export { default } from "${specifier}";`), rule);
  for (const [rule, specifier] of [
    ["import/outside", "../../src/secret.ts"],
    ["import/undeclared", "@app/keys/../secret"],
    ["import/undeclared", "@app/secret"],
    ["import/undeclared", "constructor"],
  ])
    await assertRefused(sharing("", { main: `import "${specifier}";` }), rule);
  const files = packageFiles(
    "node_modules/lib",
    {},
    { "index.js": 'require("@app/keys"); require("../../src/keys.ts");' },
  );
  const viaLibrary = sharing(`"${SECRET}"`, { main: 'import "lib";', files, libraries: ["lib"] });
  await assertRefused(viaLibrary, "import/undeclared", "import/outside");
  await assertRefused(sharing(`"${SECRET}"`, { hostModules: { "src/keys.ts": {} } }), "import/outside");
  const folder = await assertRefused(
    sharing("", { sharedModules: { "@app/keys": "src" } }),
    "import/unresolved",
  );
  assert.match(folder.findings[0].message, "shared_modules");
});

test("it is typed, pinned, given to trusted plugins and uploads, and closed to write grants", async () => {
  const imports =
    'import label, { Key, fail, type Row } from "@app/keys"; import { writeFileSync } from "node:fs";';
  const run =
    "[label(Key.Name), (() => { try { writeFileSync('src/keys.ts', ''); } catch ({ code }) { return code; } })()]";
  const keys = (name) => `export enum Key { Name = "${name}" }
    export interface Row { key: Key }
    export function fail() { throw new Error(); }
    export default (key: Key): string => key.toUpperCase();`;
  const simple = { imports: 'import label, { Key } from "@app/keys";', run: "label(Key.Name)" };
  const project = toolProject({
    "offshoot.yml": `${SETTINGS}shared_modules:\n  "@app/keys": src/keys.ts\n  plain: src/plain.js\n`,
    "src/keys.ts": keys("name"),
    "src/plain.js": "",
    ...plugin("A", { imports, run, permissions: { write: ["src"] } }),
    ...plugin("B", simple),
    "plugins/typed.ts": `import label, { Key, type Row } from "@app/keys"; import { anything } from "plain";
      export const row: Row = { key: Key.Name }, text: string = label(row.key) + anything;
      // @ts-expect-error: it takes a key.
      label("other");`,
    ...tsconfig({}, { files: ["plugins/typed.ts", "plugins/offshoot-pluggables.d.ts"] }),
  });
  await project.ok("install A --grant");
  await project.ok("install B --no-sandbox");
  const [label, code] = await project.run("A");
  assert.equal([label, code, await project.run("B")], ["NAME", "ERR_PLUGIN_DENIED", "NAME"]);
  await Promise.all([typeCheck(project, 5), typeCheck(project, 7)]);

  const host = await Host.open({ root: project.root });
  try {
    const upload = (fields) => {
      const files = Object.entries(plugin("C", fields)).map(([path, text]) => [
        path.replace("plugins/C/", ""),
        text,
      ]);
      return host.build({ files: Object.fromEntries(files) });
    };
    const loaded = await host.load((await upload({ imports, run: "fail()" })).bytes, { tenant: "t" });
    const { CTool } = loaded.discover("Tool", { async: true });
    assert.match((await failure(() => new CTool().run())).stack, "at fail (src/keys.ts:3:");
  } finally {
    await host.close();
  }

  project.write({ "src/keys.ts": keys("other") });
  const { stdout, stderr } = await project.cli(["verify"]);
  assert.is((stdout + stderr).match(/src\/keys\.ts has changed/g)?.length, 2, stdout + stderr);
  await project.ok("install B --no-sandbox");
  assert.is(await project.run("B"), "OTHER");
});

test.run();
