import { stringify } from "yaml";
import { hostSuite, openHost as openWatched } from "../modular/support.js";
import { makeProject } from "../support/project.js";

export const GROUP = "app.modules";

/** The files of a package in `folder` that offers `entries` in GROUP. */
export function packageFiles(folder, entries, files = {}, { permissions, ...manifest } = {}) {
  const offshoot = { entryPoints: { [GROUP]: entries }, permissions };
  const all = { "package.json": JSON.stringify({ version: "1.0.0", ...manifest, offshoot }), ...files };
  return Object.fromEntries(Object.entries(all).map(([path, text]) => [`${folder}/${path}`, text]));
}

/** An installed package with one entry point of the same name: a class with this body. */
export function modulePackage(name, body, { above = "", ...manifest } = {}) {
  const source = `${above}\nexport class Main { ${body} }`;
  return packageFiles(`node_modules/${name}`, { [name]: "./main.js#Main" }, { "main.js": source }, manifest);
}

export function dependingOn(...names) {
  const dependencies = Object.fromEntries(names.map((name) => [name, "*"]));
  return { "package.json": JSON.stringify({ type: "module", dependencies }) };
}

/** `logs` gives the lines since it was last called. */
export async function openHost(root) {
  const { host, events } = await openWatched({ root });
  const logs = () => events.log.splice(0).map(({ message }) => message);
  const load = (name, options) => host.entryPoints(GROUP, name)[0].load(options);
  return { host, events, logs, load, manager: host.modules(GROUP) };
}

/** Unless `files` has a package.json, the project depends on each unscoped package in it. */
async function open(files, { isolation, settings, sandbox }) {
  const names = Object.keys(files).flatMap(
    (path) => /^node_modules\/([^/]+)\/package.json$/.exec(path)?.[1] ?? [],
  );
  const yml = stringify({ sandbox: { isolation, ...sandbox }, ...settings });
  const project = makeProject({ "offshoot.yml": yml, ...dependingOn(...names), ...files });
  return { project, ...(await openHost(project.root)) };
}

export const entrySuite = hostSuite(open);
