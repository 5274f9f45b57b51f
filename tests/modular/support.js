import { Host, Modular } from "offshoot";
import { stringify } from "yaml";
import { makeProject } from "../support/project.js";
import { MODES, sandboxSuite } from "../support/sandbox.js";

export class NotMine extends Error {}

/** A new class each time, since plugins are loaded per class. */
function shellClass(host) {
  return class Shell extends Modular {
    static host = host;
    static protocol = {
      accepted: ["running", "trail"],
      exposed: ["version", "note"],
      forbidden: ["erase"],
      modulable: ["update", "save"],
      overridable: ["prompt", "title"],
      alternative: { react: [RangeError, NotMine], fetch: NotMine, anything: [Error] },
    };
    running = true;
    trail = [];
    version = 3;
    secret = "hunter2";

    note(text) {
      this.trail.push(text);
    }
    erase() {}
    update(step) {
      this.note(`host ${step}`);
      return "updated";
    }
    async save(step) {
      await null;
      this.note(`host ${step}`);
      return "saved";
    }
    prompt() {
      return "> ";
    }
    async title() {
      return "host";
    }
    react(line, _options) {
      return `host ${line}`;
    }
    async fetch(key) {
      return `host ${key}`;
    }
    anything() {
      return "host";
    }
  };
}

const hosts = [];

/** A host that is closed after the test, and the events that it has emitted. */
export async function openHost(options) {
  const host = await Host.open(options);
  hosts.push(host);
  const events = { log: [], denied: [], error: [] };
  for (const [name, list] of Object.entries(events)) host.on(name, (event) => list.push(event));
  return { host, events };
}

/** Opens a host on a project whose plugins folder holds `plugins`, by file name, and makes a Shell class for it. */
async function openShell(plugins, { isolation, sandbox, settings, files, packages, services } = {}) {
  const sources = Object.entries(plugins).map(([name, source]) => [`plugins/${name}`, source]);
  const yml = stringify({ sandbox: { isolation, ...sandbox }, ...settings });
  const project = makeProject(
    { "offshoot.yml": yml, ...Object.fromEntries(sources), ...files },
    { packages },
  );
  const { host, events } = await openHost({ root: project.root, services });
  const logs = () => events.log.map(({ message }) => message);
  return { Shell: shellClass(host), host, project, events, logs };
}

/** Gives a function that defines a suite for each isolation mode, whose tests get `open` in that mode. */
export function hostSuite(open) {
  return (name, define, modes = MODES) => {
    for (const isolation of modes) {
      sandboxSuite(`${name} (${isolation})`, (test) => {
        test.after.each(() => Promise.all(hosts.splice(0).map((host) => host.close())));
        define(test, (files, options) => open(files, { isolation, ...options }));
      });
    }
  };
}

export const modularSuite = hostSuite(openShell);
