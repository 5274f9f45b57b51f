// Installs each file of cases/ as a real plugin, and compares what it returns with what it returns in plain Node.
// Usage: npm run compat [-- CASE...]
import { execSync } from "node:child_process";
import { once } from "node:events";
import { existsSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { basename, join } from "node:path";
import { text } from "node:stream/consumers";
import { pathToFileURL } from "node:url";
import { Host } from "../../dist/index.js";
import { makeProject, pluginFiles, run } from "../../tests/support/project.js";

const TARGET = 0.95;
const casesFolder = join(import.meta.dirname, "cases");
const packagesFolder = join(import.meta.dirname, "node_modules");

const PLUGGABLE = `import { Pluggable } from "offshoot";
export class Check extends Pluggable {
  static protocol = { expected: ["run"] };
}
`;

const PLUGIN = `import { Check } from "offshoot:pluggables";
import use from "./use.js";
export class Case extends Check {
  async run(server) {
    return JSON.stringify(await use(server));
  }
}
`;

function installPackages() {
  const installed = join(packagesFolder, ".installed-lock.json");
  const lockfile = readFileSync(join(import.meta.dirname, "package-lock.json"));
  if (existsSync(installed) && readFileSync(installed).equals(lockfile)) return;
  execSync("npm ci --no-audit --no-fund", { cwd: import.meta.dirname, stdio: "inherit" });
  writeFileSync(installed, lockfile);
}

async function startEchoServer() {
  const server = createServer(async (request, response) => {
    const echo = { method: request.method, url: request.url, body: await text(request) };
    response.setHeader("content-type", "application/json").end(JSON.stringify(echo));
  });
  await once(server.listen(0, "127.0.0.1").unref(), "listening");
  return new URL(`http://127.0.0.1:${server.address().port}`);
}

async function inNode(file, server) {
  const program =
    "process.stdout.write(JSON.stringify(await (await import(process.argv[1])).default(process.argv[2])))";
  const args = ["--input-type=module", "-e", program, pathToFileURL(file).href, server.origin];
  const { code, stdout, stderr } = await run(process.execPath, args);
  if (code !== 0) throw new Error(`The case ${basename(file)} fails in plain Node:\n${stderr}`);
  return stdout;
}

async function inPlugin(file, server) {
  const source = readFileSync(file, "utf8");
  const imported = [...source.matchAll(/^import .*from "((?:@[^/]+\/)?[^/":]+)["/]/gm)].map(
    ([, name]) => name,
  );
  const permissions = source.includes("use(server)") ? { net: [server.host] } : {};
  const project = makeProject({
    "offshoot.yml": "modules: [check.js]\n",
    "check.js": PLUGGABLE,
    ...pluginFiles("CasePlugin", "Check", PLUGIN, { libraries: [...new Set(imported)], permissions }),
    "plugins/CasePlugin/files/use.js": source,
  });
  symlinkSync(packagesFolder, project.path("plugins/node_modules"), "junction");

  const host = await Host.open({ root: project.root });
  try {
    host.on("log", () => {});
    await host.install("CasePlugin", { grant: true });
    const { Case } = host.discover("Check", { async: true });
    return await new Case().run(server.origin);
  } finally {
    await host.close();
  }
}

installPackages();
const server = await startEchoServer();
const wanted = process.argv.slice(2);
const names = wanted.length > 0 ? wanted : readdirSync(casesFolder).map((file) => basename(file, ".js"));
let matches = 0;
for (const name of names) {
  const file = join(casesFolder, `${name}.js`);
  const [expected, actual] = await Promise.all([inNode(file, server), inPlugin(file, server).catch(String)]);
  const isMatch = actual === expected;
  if (isMatch) matches++;
  console.log(`${isMatch ? "ok  " : "FAIL"} ${name}`);
  if (!isMatch) console.log(`  Node:   ${expected.slice(0, 600)}\n  plugin: ${actual?.slice(0, 600)}`);
}
const share = matches / names.length;
console.log(`${matches} of ${names.length} packages match plain Node (${(share * 100).toFixed(1)}%)`);
process.exitCode = share >= TARGET ? 0 : 1;
