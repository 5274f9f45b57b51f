import { readdirSync, readFileSync } from "node:fs";
import { pathToFileURL } from "node:url";
import { Host } from "offshoot";
import { suite } from "uvu";
import * as assert from "uvu/assert";
import { parse, stringify } from "yaml";
import { makeProject, pluginFiles } from "./project.js";

/** The checks that change only how runners work have no need of inline mode. */
export const MODES = process.env.OFFSHOOT_TEST_MODE
  ? [process.env.OFFSHOOT_TEST_MODE]
  : ["process", "inline"];

/** A pluggable that asks for nothing, so that a test's plugin can have whatever methods it needs. */
const TOOL = `import { Pluggable } from "offshoot";\nexport class Tool extends Pluggable {}\n`;

const openHosts = new Set();
/** What each install wrote, so that the tests of one file that use the same plugins share it. */
const installs = new Map();

function installedFiles(project) {
  const cached = readdirSync(project.path(".offshoot/bundles")).map((name) => `.offshoot/bundles/${name}`);
  const paths = [...cached, ...readdirSync(project.root).filter((name) => /^offshoot\..+\.\w+$/.test(name))];
  return {
    grants: parse(project.read("offshoot.yml")).grants,
    files: Object.fromEntries(paths.map((path) => [path, project.read(path)])),
  };
}

/** A plugin file with one class, `Main`, that extends `Tool`. */
export function tool(body, above = "", name = "Main") {
  return `import { Tool } from "offshoot:pluggables";\n${above}\nexport class ${name} extends Tool {\n${body}\n}\n`;
}

/**
 * Installs plugins in a new project and opens a host on it. `plugins` maps a name to its one source file, or to
 * `{ source, ...definition }`. `module` is the application's source, which exports the pluggable `Tool`.
 */
export async function openSandbox({
  plugins,
  module = TOOL,
  isolation = "process",
  sandbox,
  settings,
  files,
  packages,
  ...options
}) {
  const sources = Object.entries(plugins).map(([name, plugin]) => {
    const { source, ...fields } = typeof plugin === "string" ? { source: plugin } : plugin;
    return pluginFiles(name, "Tool", source, fields);
  });
  const { memory_mb: _memory, timeout_ms: _timeout, deadline_ms: _deadline, ...placement } = sandbox ?? {};
  const key = JSON.stringify([sources, module, isolation, placement, settings, files, packages]);
  const installed = installs.get(key);
  const grants = installed?.grants && { grants: installed.grants };
  const yml = stringify({ modules: ["tool.js"], sandbox: { isolation, ...sandbox }, ...settings, ...grants });
  const project = makeProject(
    Object.assign({ "offshoot.yml": yml, "tool.js": module }, ...sources, files, installed?.files),
    {
      packages,
    },
  );
  const host = await Host.open({ root: project.root, ...options });
  openHosts.add(host);
  const events = { log: [], denied: [], crash: [], error: [] };
  for (const [name, list] of Object.entries(events)) host.on(name, (event) => list.push(event));
  if (!installed) {
    await host.install(Object.keys(plugins), { grant: true });
    installs.set(key, installedFiles(project));
  }
  const exports = await import(pathToFileURL(project.path("tool.js")));
  return {
    host,
    project,
    events,
    ...exports,
    ...host.discover("Tool"),
    async: host.discover("Tool", { async: true }),
  };
}

export async function closeHosts() {
  await Promise.all([...openHosts].map((host) => host.close()));
  openHosts.clear();
}

/** The runners that a process has started and that are still there. Linux only; elsewhere it finds none. */
export function runnersOf(parent = process.pid) {
  const pids = process.platform === "linux" ? readdirSync("/proc").filter((name) => /^\d+$/.test(name)) : [];
  return pids.map(Number).filter((pid) => {
    try {
      return (
        readFileSync(`/proc/${pid}/cmdline`, "utf8").endsWith(`\0${parent}\0`) &&
        readFileSync(`/proc/${pid}/cmdline`, "utf8").includes("runner.cjs")
      );
    } catch {
      return false;
    }
  });
}

/** A suite whose hosts are closed after each test, and which fails if a runner outlives them. */
export function sandboxSuite(name, define) {
  const test = suite(name);
  test.after.each(closeHosts);
  define(test);
  test("leaves no runner behind", () => assert.equal(runnersOf(), []));
  test.run();
}

/** Defines a suite for each isolation mode. `open` is `openSandbox` in that mode. */
export function inBothModes(name, define) {
  for (const isolation of MODES) {
    sandboxSuite(`${name} (${isolation})`, (test) =>
      define(test, (options) => openSandbox({ isolation, ...options }), isolation),
    );
  }
}

/** Waits until `condition` holds. */
export async function until(condition, what = String(condition), patienceMs = 20_000) {
  const giveUp = Date.now() + patienceMs;
  for (;;) {
    const result = await condition();
    if (result) return result;
    if (Date.now() > giveUp)
      throw new Error(`Gave up waiting for ${typeof what === "function" ? what() : what}`);
    await new Promise((resolve) => setTimeout(resolve, 10));
  }
}
