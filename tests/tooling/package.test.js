import { cpSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { checkout, run, scratch, writeFiles } from "../support/project.js";
import { binOf, exits } from "./support.js";

let tarball;

// A copy without scripts is packed, since `prepare` would rebuild dist under the other tests.
test.before(async () => {
  const folder = scratch();
  const { scripts: _scripts, ...manifest } = JSON.parse(readFileSync(join(checkout, "package.json"), "utf8"));
  for (const path of manifest.files) cpSync(join(checkout, path), join(folder, path), { recursive: true });
  writeFiles(folder, { "package.json": JSON.stringify(manifest) });
  await exits(0, run("npm", ["pack", "--offline"], { cwd: folder }));
  tarball = join(folder, `${manifest.name}-${manifest.version}.tgz`);
});

test("publint has no warning", () =>
  exits(0, run(process.execPath, [binOf("publint"), tarball, "--strict"])));

test("the types resolve for every entry", async () => {
  // Node 20.19 and later can require() an ES module, which is all that the ignored rule is about.
  const options = ["--profile", "node16", "--ignore-rules", "cjs-resolves-to-esm", "--no-definitely-typed"];
  await exits(0, run(process.execPath, [binOf("@arethetypeswrong/cli", "attw"), tarball, ...options]));
});

test("the declarations hold no internals and need no other package", () => {
  const folder = join(checkout, "dist/types");
  const files = readdirSync(folder, { recursive: true }).filter((name) => name.endsWith(".d.ts"));
  const text = files.map((name) => readFileSync(join(folder, name), "utf8")).join("\n");
  assert.match(text, "class Host ");
  assert.not.match(text, /class (Runtime|Connection|HostedPlugin)\b/);
  assert.not.match(text, /^(import|export) .* from "[^.]/m);
});

test.run();
