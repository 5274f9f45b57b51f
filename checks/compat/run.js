// Installs each file of cases/ as a real plugin, and compares what it returns with what it returns in plain Node.
// Usage: npm run compat [-- [--from FOLDER] CASE...], where FOLDER has other cases/ and their node_modules/
import { readdirSync, readFileSync, symlinkSync } from "node:fs";
import { basename, join, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { parseArgs } from "node:util";
import { Host } from "../../dist/index.js";
import { makeProject, pluginFiles, run, scratch } from "../../tests/support/project.js";
import { installPackages } from "../packages.js";
import { startMock } from "./mock.js";

const TARGET = 0.95;
const { values, positionals } = parseArgs({ options: { from: { type: "string" } }, allowPositionals: true });
const casesFolder = resolve(values.from ?? import.meta.dirname, "cases");
const packagesFolder = resolve(values.from ?? import.meta.dirname, "node_modules");
const HELPER = "_reply.js";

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

async function inNode(file, server) {
  const program = `const result = await (await import(process.argv[1])).default(process.argv[2]);
    process.stdout.write("\\0" + JSON.stringify(result), () => process.exit());`;
  const flags = ["--import", import.meta.resolve("./loopback-only.js"), "--input-type=module"];
  const args = [...flags, "-e", program, pathToFileURL(file).href, server.origin];
  const { code, stdout, stderr } = await run(process.execPath, args, { cwd: scratch() });
  if (code !== 0) throw new Error(`The case ${basename(file)} fails in plain Node:\n${stderr}`);
  return stdout.slice(stdout.lastIndexOf("\0") + 1);
}

async function inPlugin(file, server) {
  const source = readFileSync(file, "utf8");
  const imported = [
    ...source.matchAll(/^(?:import (?:.*from )?|\} from )"((?:@[^/]+\/)?[^/":.][^/":]*)["/]/gm),
  ].map(([, name]) => name);
  const permissions = {
    ...(source.includes("use(server)") && { net: [server.host] }),
    ...(source.includes("needs tcp") && { tcp: [server.host] }),
    ...(/["`]out["/]/.test(source) && { read: ["out"], write: ["out"] }),
  };
  const project = makeProject({
    "offshoot.yml": "modules: [check.js]\n",
    "check.js": PLUGGABLE,
    ...pluginFiles("CasePlugin", "Check", PLUGIN, { libraries: [...new Set(imported)], permissions }),
    "plugins/CasePlugin/files/use.js": source,
    [`plugins/CasePlugin/files/${HELPER}`]: readFileSync(join(import.meta.dirname, "cases", HELPER)),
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

/** What a case returns, and the requests that it made, without the port that it made them to. */
async function outcome(runIn, file) {
  const { url, requests, close } = await startMock();
  try {
    const result = await runIn(file, url);
    return [result?.replaceAll(url.host, "server"), ...requests.sort()].join(" ");
  } finally {
    close();
  }
}

if (!values.from) installPackages(import.meta.dirname);
const all = readdirSync(casesFolder).filter((file) => file !== HELPER);
const names = positionals.length > 0 ? positionals : all.map((file) => basename(file, ".js"));
let matches = 0;
for (const name of names) {
  const file = join(casesFolder, `${name}.js`);
  const [expected, actual] = await Promise.all([
    outcome(inNode, file),
    outcome(inPlugin, file).catch((error) => String(error?.stack ?? error)),
  ]);
  const isMatch = actual === expected;
  if (isMatch) matches++;
  console.log(`${isMatch ? "ok  " : "FAIL"} ${name}`);
  if (!isMatch) console.log(`  Node:   ${expected.slice(0, 600)}\n  plugin: ${actual.slice(0, 1200)}`);
}
const share = matches / names.length;
console.log(`${matches} of ${names.length} packages match plain Node (${(share * 100).toFixed(1)}%)`);
process.exitCode = share >= TARGET ? 0 : 1;
