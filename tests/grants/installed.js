import { readFileSync } from "node:fs";
import { join } from "node:path";
import { Host } from "offshoot";
import * as assert from "uvu/assert";
import { checkout, makeProject, pluginFiles } from "../support/project.js";
import { inBothModes } from "../support/sandbox.js";
import { stopServers } from "./support.js";

const fixture = (name) => readFileSync(join(checkout, "fixtures/grants", name), "utf8");

/** A project in which fixtures/grants/probe.js is installed as ProbePlugin, with all that it asks for. */
export async function installProbe(isolation, permissions, files = {}) {
  const helpers = ["fetch-tour.js", "files-tour.js"];
  const project = makeProject({
    "offshoot.yml": `modules: [task.js]\nsandbox:\n  isolation: ${isolation}\n  timeout_ms: 30000\n  deadline_ms: 120000\n`,
    "task.js": 'import { Pluggable } from "offshoot";\nexport class Task extends Pluggable {}\n',
    ...pluginFiles("ProbePlugin", "Task", fixture("probe.js"), { permissions, config: { own: 1 } }),
    ...Object.fromEntries(helpers.map((name) => [`plugins/ProbePlugin/files/${name}`, fixture(name)])),
    ...files,
  });
  const { code, stderr } = await project.cli(["install", "--grant", "ProbePlugin"]);
  assert.is(code, 0, stderr);
  return project;
}

const hosts = [];

export async function openProbe({ root }, options) {
  const host = await Host.open({ root, ...options });
  hosts.push(host);
  const denials = [];
  host.on("denied", ({ plugin, power, target }) => denials.push([plugin, power, target]));
  return { host, denials, probe: new (host.discover("Task").Probe)() };
}

/** Runs the tests that `define(test, isolation)` adds in each isolation mode, and cleans up after each. */
export function withProbes(name, define) {
  inBothModes(name, (test, _open, isolation) => {
    test.after.each(async () => {
      for (const host of hosts.splice(0)) await host.close();
      stopServers();
    });
    define(test, isolation);
  });
}
