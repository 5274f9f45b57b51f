import { basename, dirname, parse } from "node:path";
import type { Finding } from "../../../sdk/errors.ts";
import type { PluggableClass } from "../../../sdk/pluggable.ts";
import { allowedFor } from "../../grants/policy.ts";
import { readSource } from "../../pipeline/bundle/inputs.ts";
import { confine, realPath } from "../../pipeline/bundle/paths.ts";
import { readPermissions } from "../../pipeline/review/definition/fields.ts";
import { LiteralReader } from "../../pipeline/review/definition/literal.ts";
import type { Module } from "../../pipeline/review/flow/module.ts";
import { Sources } from "../../pipeline/review/flow/sources.ts";
import { finding, quoted } from "../../pipeline/review/rules.ts";
import { nameOf } from "../../pipeline/review/syntax/nodes.ts";
import type { Place } from "../../pipeline/review/syntax/positions.ts";
import type { BuildContext, PluginSource } from "../../pipeline/source.ts";
import { projectPath } from "../../project/paths.ts";
import { modularFullName, nameInProject } from "./full-names.ts";
import { knownDirectories } from "./modular-files.ts";
import { librariesFor, stubsFor } from "./modular-imports.ts";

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
): Pick<PluginSource, "permissions" | "locate" | "findings"> {
  const exported = module?.exports.get("permissions");
  if (!module || !exported) return { permissions: {}, locate: () => start, findings: [] };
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
  const permissions = readPermissions(findings.length > 0 ? null : value, (path, message) => {
    findings.push(finding("definition/invalid", locate(path), message));
  });
  return { permissions, locate, findings };
}

/** Reads a one-file plugin, for `cls` where that is known. */
export async function modularSource(
  { project, hostModules: listed }: BuildContext,
  path: string,
  cls?: PluggableClass,
): Promise<PluginSource> {
  const { root } = project;
  const [folder, entry, shortName] = [realPath(dirname(path)), basename(path), parse(path).name];
  const fullName = modularFullName(root, folder, shortName);
  // A path can lead anywhere, so a file from outside the plugin directories never takes a short name's grants.
  const isStray = cls !== undefined && !knownDirectories(project).includes(folder);
  const name = isStray ? fullName : nameInProject(project, shortName, fullName);
  const start = { file: projectPath(root, path), line: 1, column: 1 };
  const module = await parsePlugin(folder, entry, start.file);
  const request = readRequest(module, start);
  if (!NAME.test(shortName) || /\p{Default_Ignorable_Code_Point}/u.test(shortName)) {
    const message = `${quoted(shortName)} cannot name a plugin. Name the file with up to 100 letters, digits, dots, dashes and underscores.`;
    request.findings.push(finding("definition/name", start, message));
  }
  const hostModules = { ...stubsFor(module, folder, listed, cls), shared: project.settings.shared_modules };
  const libraries = allowedFor(project, name).libraries ? librariesFor(module, folder, project) : {};
  return {
    kind: "modular",
    name,
    fullName,
    version: null,
    root,
    folder,
    entries: [entry],
    libraries,
    expectations: [],
    hostModules,
    ...request,
  };
}
