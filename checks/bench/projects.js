import { createHash } from "node:crypto";
import {
  cpSync,
  existsSync,
  lstatSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  rmSync,
  symlinkSync,
} from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { stringify } from "yaml";
import { checkout, pluginFiles, scratch, writeFiles } from "../../tests/support/project.js";
import { source } from "./inputs.js";
import { ENGINE_FLAGS, probe } from "./subjects.js";

const here = import.meta.dirname;
const TOOL = `import { Pluggable } from "offshoot";\nexport class Tool extends Pluggable {}\n`;
const STATEFUL = `import { Tool } from "offshoot:pluggables";
export class Stateful extends Tool {
  calls = 0;
  constructor({ offset = 0 } = {}) { super(); this.offset = offset; }
  add(a, b) { return a + b + this.offset * ++this.calls; }
}
`;
const STAMP = "installed.json";

/** The install times of the projects that this run used, by name. */
export const installs = new Map();

/** With `reuse`, a project that another build installed is kept. */
export const cachePolicy = { reuse: false };

function digest(parts) {
  return parts
    .reduce((hash, part) => hash.update(part), createHash("sha256"))
    .digest("hex")
    .slice(0, 16);
}

export function buildId() {
  const dist = join(checkout, "dist");
  const files = readdirSync(dist, { recursive: true }).filter((name) => /\.c?js$/.test(name));
  return digest(files.sort().map((name) => readFileSync(join(dist, name))));
}

function cacheFolder() {
  const folder = join(tmpdir(), `offshoot-bench-${digest([checkout])}`);
  mkdirSync(folder, { recursive: true, mode: 0o700 });
  // Its name is predictable, and the code in it gets run.
  if (lstatSync(folder).uid !== process.getuid())
    throw new Error(`${folder} belongs to another user. Set TMPDIR to a folder of your own.`);
  return folder;
}

function settingsFile(settings) {
  return { "offshoot.yml": stringify({ modules: ["tool.js"], ...settings }) };
}

/** Resolves to the root of a project in which the real installer has installed `plugins`, now or in an earlier run. */
async function installed(name, plugins, { settings, libraries = [], inlineTrials = false } = {}) {
  const root = join(cacheFolder(), name);
  const base = { "package.json": '{ "type": "module" }\n', "tool.js": TOOL, ...settingsFile(settings) };
  const files = Object.assign(base, ...plugins);
  const inputs = digest([JSON.stringify(files), readFileSync(join(here, "package-lock.json"))]);
  const build = buildId();
  const stamp = existsSync(join(root, STAMP)) && JSON.parse(readFileSync(join(root, STAMP), "utf8"));
  if (stamp.inputs === inputs && (stamp.build === build || cachePolicy.reuse)) {
    if (!installs.has(name)) installs.set(name, { ...stamp, cached: true });
    return root;
  }

  console.error(`Installing the project ${name} in ${root}`);
  rmSync(root, { recursive: true, force: true });
  writeFiles(root, files);
  mkdirSync(join(root, "node_modules"));
  symlinkSync(checkout, join(root, "node_modules/offshoot"));
  for (const library of libraries)
    cpSync(join(here, "node_modules", library), join(root, "node_modules", library), { recursive: true });
  if (inlineTrials) writeFiles(root, settingsFile({ sandbox: { isolation: "inline" } }));
  const { ms } = await probe("install.js", [root], inlineTrials ? ENGINE_FLAGS : []);
  writeFiles(root, settingsFile(settings));
  const record = { inputs, build, plugins: plugins.length, ms, inlineTrials };
  writeFiles(root, { [STAMP]: JSON.stringify(record) });
  installs.set(name, { ...record, cached: false });
  return root;
}

/** A plugin whose class has its name, and a method for each of the named functions in `code`. */
function plugin(name, code, functions, fields) {
  const methods = functions.map((method) => `  ${method}(a, b) { return ${method}(a, b); }\n`);
  const main = `import { Tool } from "offshoot:pluggables";
${code.replace(/^export /gm, "")}
export class ${name} extends Tool {\n${methods.join("")}}\n`;
  return pluginFiles(name, "Tool", main, fields);
}

/** The shared work as plugins, with the default limits but for the grants below. */
export function workProject(isolation = "process") {
  const read = (file) => readFileSync(join(here, "work", file), "utf8");
  const plugins = [
    ...["Basic", "Twin", "Roomy"].map((name) =>
      plugin(name, read("basic.js"), ["add", "echo", "crunch", "list", "stream"]),
    ),
    pluginFiles("Stateful", "Tool", STATEFUL),
    plugin("Markdown", read("markdown.js"), ["render"], { libraries: ["marked"] }),
  ];
  // The longest calls must finish on a slow machine too, and the largest message needs the memory.
  const patient = { timeout_ms: 60_000, deadline_ms: 120_000 };
  const grants = { Markdown: { sandbox: patient }, Roomy: { sandbox: { ...patient, memory_mb: 1024 } } };
  const settings = { sandbox: { isolation }, grants };
  return installed(`work-${isolation}`, plugins, { settings, libraries: ["marked"] });
}

/** One plugin with about `length` characters of source. */
export function sourceProject(length) {
  return installed(`source-${length}`, [plugin("Sized", source(length), ["add"])]);
}

/** `count` small plugins. Each adds its own number to a sum, so that no plugin can answer for another. */
export function fleetProject(count) {
  const member = (_, number) =>
    plugin(`Member${number}`, `function add(a, b) { return a + b + ${number}; }`, ["add"]);
  // A runner for each trial load would make this take minutes after every build. The bundles are the same.
  return installed(`fleet-${count}`, Array.from({ length: count }, member), { inlineTrials: count > 10 });
}

/** A copy of a project, for this run only, with other sandbox settings. */
export function withSandbox(root, sandbox) {
  const copy = scratch("offshoot-bench-copy-");
  cpSync(root, copy, { recursive: true });
  writeFiles(copy, settingsFile({ sandbox }));
  return copy;
}
