// Runs tests or a check with runners on another Node, which is what the kernel's filter has to suit.
// Usage: npm run test:node -- 20|22|24|26 [PART OF A PATH... | compat | containment]
import { execFileSync, spawnSync } from "node:child_process";
import { existsSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, join } from "node:path";
import semver from "semver";
import { checkout, writeFiles } from "../../tests/support/project.js";

const ENGINES = { 20: "^5.0.4", 22: "^6.2.0", 24: "^7.0.2", 26: "^7.0.2" };
const CHECKS = { compat: "checks/compat/run.js", containment: "checks/stress/containment.js" };

const [major, ...rest] = process.argv.slice(2);
if (!Object.hasOwn(ENGINES, major)) throw new Error(`Name a Node first: ${Object.keys(ENGINES).join(", ")}.`);
/** Kept between runs, since Node 20's engine takes minutes to compile. */
const folder = join(tmpdir(), `offshoot-node-${major}`);
const modules = join(folder, "node_modules");
const name = `node-${process.platform}-${process.arch}`;
const bin = join(modules, name, "bin");

if (!existsSync(join(folder, "installed"))) {
  const listed = JSON.parse(execFileSync("npm", ["view", name, "versions", "--json"], { encoding: "utf8" }));
  const dependencies = { [name]: semver.maxSatisfying(listed, major), "isolated-vm": ENGINES[major] };
  writeFiles(folder, {
    "package.json": JSON.stringify({ dependencies, allowScripts: { "isolated-vm": true } }),
  });
  const env = { ...process.env, PATH: bin + delimiter + process.env.PATH };
  execFileSync("npm", ["install", "--ignore-scripts", "--prefix", folder], { stdio: "inherit" });
  execFileSync("npm", ["rebuild", "isolated-vm", "--prefix", folder], { env, stdio: "inherit" });
  writeFiles(folder, { installed: "" });
}

const env = {
  ...process.env,
  NODE_OPTIONS: `--require ${JSON.stringify(join(import.meta.dirname, "other-node.cjs"))}`,
  OFFSHOOT_TEST_NODE: join(bin, "node"),
  OFFSHOOT_TEST_ENGINE: modules,
  OFFSHOOT_TEST_MAJOR: major,
  OFFSHOOT_TEST_MODE: "process",
};
console.log(
  `Runners use Node ${execFileSync(env.OFFSHOOT_TEST_NODE, ["--version"], { encoding: "utf8" }).trim()}`,
);
const args = Object.hasOwn(CHECKS, rest[0]) ? [CHECKS[rest[0]], ...rest.slice(1)] : ["tests/run.js", ...rest];
process.exitCode = spawnSync(process.execPath, args, { cwd: checkout, env, stdio: "inherit" }).status ?? 1;
