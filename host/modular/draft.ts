import { basename, dirname, parse } from "node:path";
import type { Finding } from "../../sdk/errors.ts";
import type { PluggableClass } from "../../sdk/pluggable.ts";
import { bundle } from "../bundle/bundle.ts";
import { readSource } from "../bundle/inputs.ts";
import { confine, realPath } from "../bundle/paths.ts";
import { allowedFor } from "../installed/grants.ts";
import type { BuildContext } from "../installed/rebuild.ts";
import type { Draft } from "../on-demand/draft.ts";
import { modularFullName, nameInProject } from "../on-demand/names.ts";
import { projectPath } from "../project/paths.ts";
import { readPermissions } from "../review/definition/fields.ts";
import { LiteralReader } from "../review/definition/literal.ts";
import type { Module } from "../review/flow/module.ts";
import { Sources } from "../review/flow/sources.ts";
import { finding, quoted } from "../review/rules.ts";
import { nameOf } from "../review/syntax/nodes.ts";
import type { Place } from "../review/syntax/positions.ts";
import { librariesFor, standInsFor } from "./imports.ts";

// No colon, so that a file's name cannot pass for another plugin's full name.
const NAME = /^[\p{L}\p{N}_$][\p{L}\p{M}\p{N}_$.+ -]{0,99}$/u;

/** Nothing if the file cannot be read or parsed. The bundler then says why. */
async function parsePlugin(directory: string, id: string, file: string): Promise<Module | undefined> {
  let contents: string;
  try {
    const found = confine(directory, id);
    if (found.kind !== "file") return undefined;
    contents = readSource(found.path);
  } catch {
    return undefined;
  }
  const loader = id.endsWith("ts") ? "ts" : "js";
  return (await Sources.parse([{ id, file, loader, contents, imports: {} }])).module(id);
}

/** Reads `export const permissions = { ... }` from the syntax tree. */
function readRequest(
  module: Module | undefined,
  start: Place,
): Pick<Draft, "requested" | "locate" | "findings"> {
  const exported = module?.exports.get("permissions");
  if (!module || !exported) return { requested: {}, locate: () => start, findings: [] };
  const local = "local" in exported ? nameOf(exported.local) : undefined;
  const declarator = module.syntax.program.body
    .map((statement) => (statement.type === "ExportNamedDeclaration" ? statement.declaration : statement))
    .flatMap((statement) => (statement?.type === "VariableDeclaration" ? statement.declarations : []))
    .find(({ id }) => id.type === "Identifier" && id.name === local);
  const reader = new LiteralReader();
  const value = reader.read(declarator?.init ?? exported.at, "permissions");
  const locate = (path: string): Place => module.place(reader.nodes.get(path) ?? exported.at);
  const findings: Finding[] = reader.problems.map(({ node, message }) =>
    finding("definition/not-literal", module.place(node), `permissions ${message}.`),
  );
  const requested = readPermissions(findings.length > 0 ? null : value, (path, message) => {
    findings.push(finding("definition/invalid", locate(path), message));
  });
  return { requested, locate, findings };
}

/** Bundles a one-file plugin, for `cls` where that is known. It runs none of its code. */
export async function draftModular(
  { project, hostModules: listed }: BuildContext,
  path: string,
  cls?: PluggableClass,
): Promise<Draft> {
  const { root } = project;
  const [folder, entry, shortName] = [realPath(dirname(path)), basename(path), parse(path).name];
  const fullName = modularFullName(root, folder, shortName);
  const name = nameInProject(project, shortName, fullName);
  const start = { file: projectPath(root, path), line: 1, column: 1 };
  const module = await parsePlugin(folder, entry, start.file);
  const request = readRequest(module, start);
  if (!NAME.test(shortName) || /\p{Default_Ignorable_Code_Point}/u.test(shortName)) {
    const message = `${quoted(shortName)} cannot name a plugin. Name the file with up to 100 letters, digits, dots, dashes and underscores.`;
    request.findings.push(finding("definition/name", start, message));
  }
  const hostModules = standInsFor(module, folder, listed, cls);
  const libraries = allowedFor(project, name).libraries ? librariesFor(module, folder, project) : {};
  const built = await bundle({
    plugin: name,
    root,
    folder,
    entries: [entry],
    entriesOnly: true,
    libraries,
    hostModules: hostModules.modules,
    target: "sandbox",
  });
  return { name, fullName, folder, ...request, libraries, hostModules, bundle: built, expectations: [] };
}
