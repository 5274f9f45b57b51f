import { Host, Pluggable } from "offshoot";
import { suite } from "uvu";
import * as assert from "uvu/assert";
import { scratch } from "./project.js";
import { runnersOf, tool } from "./sandbox.js";

export class Tool extends Pluggable {
  static protocol = { exposed: ["note"] };

  note(value) {
    this.noted = value;
  }
}

const openHosts = new Set();

/** The files of an upload with one class, `Main`. `fields` adds to, or replaces, the definition's static fields. */
export function upload(body, { name = "Demo", above = "", files, ...fields } = {}) {
  const all = { version: "1.0.0", files: [{ path: "main.ts", pluggable: "Tool" }], ...fields };
  const lines = Object.entries(all).map(([key, value]) => `  static ${key} = ${JSON.stringify(value)};\n`);
  return {
    files: {
      "plugin.ts": `import { Plugin } from "offshoot/sdk";\nexport default class ${name} extends Plugin {\n${lines.join("")}}\n`,
      "files/main.ts": tool(body, above),
      ...files,
    },
  };
}

/** A host with no project files, and the events that it has emitted. */
export async function openService({ sandbox, settings, root = scratch(), ...options } = {}) {
  const host = await Host.open({ root, settings: { sandbox, ...settings }, pluggables: [Tool], ...options });
  openHosts.add(host);
  const events = { log: [], denied: [], crash: [], error: [] };
  for (const [name, list] of Object.entries(events)) host.on(name, (event) => list.push(event));
  /** Loads a build, and gives its handle with `Main` and, under `Sync`, the same class without promises. */
  const load = async (bytes, tenantOptions) => {
    const plugin = await host.load(bytes, tenantOptions);
    return { plugin, Main: plugin.discover(Tool, { async: true }).Main, Sync: plugin.discover(Tool).Main };
  };
  return { host, events, root, load };
}

/** One request: an instance, a call, and its disposal. */
export async function callOnce(Main, method, ...args) {
  const instance = new Main();
  try {
    return await instance[method](...args);
  } finally {
    instance[Symbol.dispose]();
  }
}

export function serviceSuite(name, define) {
  const test = suite(name);
  test.after.each(async () => {
    await Promise.all([...openHosts].map((host) => host.close()));
    openHosts.clear();
  });
  define(test);
  test("leaves no runner behind", () => assert.equal(runnersOf(), []));
  test.run();
}
