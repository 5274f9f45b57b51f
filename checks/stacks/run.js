// Runs the README's tour from the packed tarball in real frameworks, bundlers and package managers.
// Usage: npm run stacks -- [--quick] [--keep FOLDER] [STACK...]. With --keep, installs are left there for the next run.
import { cpSync, readFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { parseArgs } from "node:util";
import { checkout, scratch } from "../../tests/support/project.js";
import { Bench } from "./bench.js";
import { STACKS } from "./stacks.js";

const { values, positionals } = parseArgs({
  options: { quick: { type: "boolean" }, keep: { type: "string" } },
  allowPositionals: true,
});
const all = Object.keys(STACKS);
const unknown = positionals.find((name) => !all.includes(name));
if (unknown) throw new Error(`There is no stack named ${unknown}. There are ${all.join(", ")}.`);
const chosen =
  positionals.length > 0 ? positionals : all.filter((name) => STACKS[name].quick || !values.quick);
const work = values.keep ? resolve(values.keep) : scratch("offshoot-stacks-");

/** Packs a copy without scripts, since `prepare` would build again what `npm run stacks` has just built. */
async function pack() {
  const bench = new Bench(scratch("offshoot-package-"));
  const { scripts: _, ...manifest } = JSON.parse(readFileSync(join(checkout, "package.json"), "utf8"));
  for (const path of [...manifest.files, "LICENSE"])
    cpSync(join(checkout, path), join(bench.folder, path), { recursive: true });
  bench.write({ "package.json": JSON.stringify(manifest, null, 2) });
  await bench.sh("npm pack --offline");
  const registry = (await bench.attempt("npm config get registry")).stdout.trim();
  return { OFFSHOOT: join(bench.folder, `${manifest.name}-${manifest.version}.tgz`), registry };
}

/** Returns the folder of its programs. */
async function installManager(name, spec) {
  const bench = new Bench(join(work, `${name}-program`));
  bench.write({ "package.json": "{}" });
  await bench.sh(`npm install --ignore-scripts --prefer-offline ${spec}`);
  return join(bench.folder, "node_modules/.bin");
}

const { OFFSHOOT, registry } = await pack();

async function runStack(name) {
  const { check, manager, folder = name } = STACKS[name];
  const started = Date.now();
  // Each Yarn refuses the other's setting, and neither takes npm's registry by itself.
  const yarn =
    name === "yarn"
      ? { YARN_NPM_REGISTRY_SERVER: registry }
      : { YARN_REGISTRY: registry, YARN_DISABLE_SELF_UPDATE_CHECK: "true" };
  try {
    const programs = manager ? [await installManager(name, manager)] : [];
    await check(new Bench(join(work, folder), { OFFSHOOT, ...yarn }, programs));
    console.log(`ok   ${name} (${Math.round((Date.now() - started) / 1000)} s)`);
  } catch (error) {
    console.log(`FAIL ${name}\n${error.stack}\n`);
    process.exitCode = 1;
  }
}

// Two at a time, since most steps use one core. Stacks that share a folder take turns.
const groups = Map.groupBy(chosen, (name) => STACKS[name].folder ?? name).values();
async function lane() {
  for (const names of groups) for (const name of names) await runStack(name);
}
await Promise.all([lane(), lane()]);
