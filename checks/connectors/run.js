// Runs each file of cases/ against real servers on loopback, in plain Node and as an installed plugin, and compares.
// Usage: npm run compat, or node checks/connectors/run.js [CASE...]. It needs PostgreSQL and Redis: see ../servers.js.
import { spawnSync } from "node:child_process";
import { readdirSync, readFileSync, symlinkSync } from "node:fs";
import { basename, join } from "node:path";
import { pathToFileURL } from "node:url";
import { Host } from "../../dist/index.js";
import { checkout, makeProject, pluginFiles } from "../../tests/support/project.js";
import { installPackages } from "../packages.js";

const casesFolder = join(import.meta.dirname, "cases");
const packagesFolder = join(import.meta.dirname, "node_modules");
const certificate = join(checkout, "fixtures/grants/tls/cert.pem");

const PLUGGABLE = `import { Pluggable } from "offshoot";\nexport class Check extends Pluggable {}\n`;
const PLUGIN = `import { Check } from "offshoot:pluggables";
import use from "./use.js";
export class Case extends Check {
  async run(servers) {
    return JSON.stringify(await use(servers));
  }
}
`;

async function inPlugin(file, servers, permissions) {
  const source = readFileSync(file, "utf8");
  const libraries = [...source.matchAll(/^import .*from "([^":]+)"/gm)].map(([, name]) => name);
  const project = makeProject({
    "offshoot.yml": "modules: [check.js]\n",
    "check.js": PLUGGABLE,
    ...pluginFiles("CasePlugin", "Check", PLUGIN, { libraries, permissions }),
    "plugins/CasePlugin/files/use.js": source,
  });
  symlinkSync(packagesFolder, project.path("plugins/node_modules"), "junction");
  await using host = await Host.open({ root: project.root });
  const uncaught = [];
  host.on("error", (event) => uncaught.push(event.error ?? event));
  await host.install("CasePlugin", { grant: true });
  const { Case } = host.discover("Check", { async: true });
  const result = await new Case().run(servers);
  if (uncaught.length > 0) throw uncaught[0];
  return result;
}

async function compare(names) {
  const { startServers } = await import("./servers.js");
  const { servers, permissions, takeReceived, close } = await startServers();
  const outcome = async (running) => `${await running} ${JSON.stringify(takeReceived())}`;
  let matches = 0;
  for (const name of names) {
    const file = join(casesFolder, `${name}.js`);
    const { default: use } = await import(pathToFileURL(file));
    const expected = await outcome(use(servers).then(JSON.stringify));
    const actual = await outcome(inPlugin(file, servers, permissions).catch((error) => error.stack));
    if (actual === expected) matches++;
    console.log(`${actual === expected ? "ok  " : "FAIL"} ${name}`);
    if (actual !== expected)
      console.log(`  Node:   ${expected.slice(0, 1500)}\n  plugin: ${actual.slice(0, 1500)}`);
  }
  await close();
  console.log(`${matches} of ${names.length} clients match plain Node against real servers`);
  return matches === names.length;
}

const wanted = process.argv.slice(2);
if (process.env.NODE_EXTRA_CA_CERTS === certificate) {
  const names = wanted.length > 0 ? wanted : readdirSync(casesFolder).map((file) => basename(file, ".js"));
  process.exit((await compare(names)) ? 0 : 1);
}
// First, since npm may need the authorities that the variable names now.
installPackages(import.meta.dirname);
// Node reads this variable only as it starts.
const env = { ...process.env, NODE_EXTRA_CA_CERTS: certificate };
process.exit(
  spawnSync(process.execPath, [import.meta.filename, ...wanted], { env, stdio: "inherit" }).status ?? 1,
);
