import { existsSync, mkdirSync, symlinkSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, join } from "node:path";
import { runInThisContext } from "node:vm";
import * as assert from "uvu/assert";
import { bundle } from "../../host/pipeline/bundle/bundle.ts";
import { locateLibrary } from "../../host/pipeline/bundle/resolve/locate.ts";
import { scratch, writeFiles } from "../support/project.js";

export const SECRET = "hunter2-do-not-bundle";
export const PLUGIN = "plugins/P";

/** The files of a package in the folder `at`. */
export function packageFiles(at, manifest, files) {
  const all = { "package.json": JSON.stringify({ version: "1.0.0", ...manifest }), ...files };
  return Object.fromEntries(Object.entries(all).map(([path, text]) => [`${at}/${path}`, text]));
}

/**
 * Writes a project and returns the request to bundle its plugin. `main` is the entry's source, `own` are further
 * files of the plugin, and `files` and `links` (path → target) are relative to the project.
 */
export function project({
  main,
  entry = "main.ts",
  own = {},
  files = {},
  links = {},
  libraries = [],
  ...rest
}) {
  const { root = scratch(), at = PLUGIN, hostModules = {}, ...overrides } = rest;
  const folder = join(root, at);
  writeFiles(root, files);
  writeFiles(folder, main === undefined ? own : { [entry]: main, ...own });
  for (const [path, target] of Object.entries(links)) {
    mkdirSync(dirname(join(root, path)), { recursive: true });
    symlinkSync(target, join(root, path));
  }
  // A library that locating refuses is passed as it stands, since the bundler has to refuse it too.
  const unchecked = (name) =>
    join(existsSync(join(root, "node_modules", name)) ? root : folder, "node_modules", name);
  const locate = (name) => locateLibrary(name, { root, folder }).directory ?? unchecked(name);
  return {
    plugin: "P",
    root,
    folder,
    entries: [entry],
    libraries: Object.fromEntries(libraries.map((name) => [name, locate(name)])),
    hostModules: Object.entries(hostModules).map(([file, exports]) => ({ file: join(root, file), exports })),
    target: "sandbox",
    ...overrides,
  };
}

export const build = (description) => bundle(project(description));

const errorsOf = ({ findings }) => findings.filter(({ severity }) => severity === "error");

/** Each error as `file:line:column rule`. */
export const summary = (result) => errorsOf(result).map((f) => `${f.file}:${f.line}:${f.column} ${f.rule}`);

/** Runs a test's own bundle in this process, and resolves to its namespaces. */
export function evaluate(result, given = {}) {
  assert.equal(errorsOf(result), []);
  const require = createRequire(import.meta.url);
  const runtime = given.require ? given : { require: (id) => given[id] ?? require(id) };
  return runInThisContext(result.code)(runtime);
}

/** Bundles and runs a plugin, and resolves to its entry's default export. */
export async function exported(description, given) {
  const [namespace] = Object.values(await evaluate(await build(description), given));
  return namespace.default;
}

/** Asserts that the plugin is refused for these rules, and that the secret is nowhere in the result. */
export async function assertRefused(description, ...rules) {
  const result = await build(description);
  assert.equal(
    errorsOf(result).map(({ rule }) => rule),
    rules,
    JSON.stringify(result.findings),
  );
  assert.is(result.code, "");
  assert.not.match(JSON.stringify(result), SECRET);
  return result;
}
