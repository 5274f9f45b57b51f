import { cpSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { join, relative } from "node:path";
import { pathToFileURL } from "node:url";
import { Host } from "offshoot";
import * as assert from "uvu/assert";
import { parse } from "yaml";
import { makeProject, pluginFiles } from "../support/project.js";

export const CONFIG = "config/config.plugins.yml";
export const MANIFEST = "offshoot.manifest.json";
export const LIBRARIES = "plugins/package.json";
// The limits leave room for a busy machine.
export const SETTINGS = "modules: [src/tool.js]\nsandbox: { timeout_ms: 60000, deadline_ms: 120000 }\n";

const TOOL = `import { Pluggable } from "offshoot";
function note(sign, { path }) {
  if (process.env.FAIL_ON && (sign + path).match(process.env.FAIL_ON)) throw new Error("the host said no");
  if (process.env.NOTE_FILES) console.error("file " + sign + path);
}
export class Tool extends Pluggable {
  static protocol = { expected: ["run"], forbidden: ["secret"] };
  static onFileInstall(event) { note("+", event); }
  static onFileUninstall(event) { note("-", event); }
  run() {}
  secret() {}
}
`;

/**
 * A plugin whose one class, `${name}Tool`, evaluates `run`. `imports` goes above the class, `onInstall` and
 * `onUninstall` are the callbacks' bodies, and the rest are fields of the definition.
 */
export function plugin(name, { run = "1", imports = "", onInstall, onUninstall, ...fields } = {}) {
  const sdk = 'import { config, discover, storage } from "offshoot/sdk";\n';
  const source = `import { Tool } from "offshoot:pluggables";\n${sdk}${imports}
export class ${name}Tool extends Tool { ${run.includes("await") ? "async " : ""}run() { return ${run}; } }\n`;
  const files = pluginFiles(name, "Tool", source, fields);
  const callbacks = Object.entries({ onInstall, onUninstall })
    .filter(([, body]) => body !== undefined)
    .map(([callback, body]) => `  static async ${callback}() { ${body} }\n`);
  const definition = `plugins/${name}/plugin.ts`;
  return {
    ...files,
    [definition]: sdk + files[definition].replace(/}\n$/, () => `${callbacks.join("")}}\n`),
  };
}

/** A package in `holder`/node_modules whose default export is `value`. */
export function library(holder, name, version, value = version) {
  const folder = join(holder, "node_modules", name);
  return {
    [join(folder, "package.json")]: JSON.stringify({ name, version }),
    [join(folder, "index.js")]: `module.exports = ${JSON.stringify(value)};\n`,
  };
}

function contentsOf(root) {
  const entries = (folder) =>
    readdirSync(folder, { withFileTypes: true }).flatMap((entry) => {
      const path = join(folder, entry.name);
      if (entry.isDirectory()) return [[`${relative(root, path)}/`, ""], ...entries(path)];
      return entry.isFile() ? [[relative(root, path), readFileSync(path, "latin1")]] : [];
    });
  return Object.fromEntries(entries(root));
}

/** A project with the pluggable `Tool`. */
export function toolProject(files = {}, options = {}) {
  const project = makeProject({ "offshoot.yml": SETTINGS, "src/tool.js": TOOL, ...files }, options);
  const expecting = async (code, args, runOptions) => {
    const result = await project.cli(args.split(" "), runOptions);
    assert.is(
      result.code,
      code,
      `offshoot ${args} exited with ${result.code}:\n${result.stdout}${result.stderr}`,
    );
    assert.not.match(result.stderr, /^\s+at .*:\d+:\d+/m);
    return result;
  };
  const withHost = async (use) => {
    const host = await Host.open({ root: project.root });
    try {
      return await use(host);
    } finally {
      await host.close();
    }
  };
  /** Every file and folder, byte for byte. */
  const snapshot = () => contentsOf(project.root);
  return {
    ...project,
    withHost,
    snapshot,
    yaml: (path) => parse(project.read(path)),
    json: (path) => JSON.parse(project.read(path)),
    remove: (path) => rmSync(project.path(path), { recursive: true }),
    ok: (args, runOptions) => expecting(0, args, runOptions),
    /** Runs a command that must fail with this exit code, and must leave every file as it was. */
    async fails(code, args, runOptions) {
      const before = snapshot();
      const result = await expecting(code, args, runOptions);
      assert.equal(snapshot(), before);
      return result;
    },
    run: (name) => withHost((host) => new (host.discover("Tool")[`${name}Tool`])().run()),
    /** A copy, without the paths that start with any of `except`. */
    clone(...except) {
      const copy = toolProject({}, options);
      const filter = (path) =>
        !["node_modules/offshoot", ...except].some((start) => path.startsWith(project.path(start)));
      cpSync(project.root, copy.root, { recursive: true, filter });
      return copy;
    },
  };
}

/** The environment in which the file system fails a child process as `fault` says. See faults.js. */
export function withFault(fault) {
  const preload = pathToFileURL(join(import.meta.dirname, "faults.js"));
  return { env: { NODE_OPTIONS: `--import=${preload}`, FAULT: fault } };
}

export const NOTE_FILES = { env: { NOTE_FILES: "1" } };

/** The pluggable's file callbacks, in the order that they ran. */
export function fileEvents({ stderr }) {
  return [...stderr.matchAll(/^file ([+-])plugins\/(\w+)\/files\/(.*)$/gm)].map(
    ([, sign, name, path]) => `${sign}${name}/${path}`,
  );
}
