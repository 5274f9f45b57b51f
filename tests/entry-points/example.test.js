import { cpSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { checkout, cliPath, run, scratch } from "../support/project.js";

const example = join(checkout, "examples/entry-points");

test("the example tool runs a package that npm has packed and installed", async () => {
  const cwd = scratch();
  for (const file of ["package.json", "offshoot.yml", "sweet.js"])
    cpSync(join(example, "tool", file), join(cwd, file));
  const env = {
    npm_config_cache: scratch(),
    npm_config_offline: "true",
    npm_config_update_notifier: "false",
  };
  const succeed = async (command, ...args) => {
    const result = await run(command, args, { cwd, env });
    assert.is(result.code, 0, result.stderr);
    return result;
  };
  // The checkout stands in for Offshoot itself, whose dependencies would need the network.
  await succeed("npm", "pkg", "delete", "dependencies");
  await succeed("npm", "pack", join(example, "text-tools"));
  await succeed("npm", "install", "--no-audit", "--no-fund", "./sweet-text-tools-1.0.0.tgz");
  symlinkSync(checkout, join(cwd, "node_modules/offshoot"));

  const node = (...args) => succeed(process.execPath, ...args);
  assert.is(
    (await node("sweet.js")).stdout,
    "reverse (sweet-text-tools 1.0.0)\ntext (sweet-text-tools 1.0.0)\n",
  );
  const { stdout, stderr } = await node("sweet.js", "text", "hello", "world");
  assert.is(stdout, "Hello World\n");
  assert.is(stderr, "[sweet-text-tools] started\n[sweet-text-tools] stopped after 2 words\n");
  assert.is((await node("sweet.js", "reverse", "hello", "world")).stdout, "world hello\n");
  assert.match((await node(cliPath, "list")).stdout, "sweet.modules: text (sweet-text-tools 1.0.0)");
});

test.run();
