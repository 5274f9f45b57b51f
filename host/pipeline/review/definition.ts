import { basename, resolve } from "node:path";
import type { AnyNode } from "acorn";
import type { Finding } from "../../../sdk/errors.ts";
import { readBody } from "./definition/body.ts";
import { readFields } from "./definition/fields.ts";
import { readDefinitionFile } from "./definition/file.ts";
import { checkEncoding } from "./encoding.ts";
import { type ExportedClass, exportedClasses } from "./exports.ts";
import { Evaluator } from "./flow/evaluator.ts";
import type { Module } from "./flow/module.ts";
import { Sources, syntaxFindings } from "./flow/sources.ts";
import { externalNames, SDK } from "./flow/values.ts";
import { finding, ordered, quoted } from "./rules.ts";
import { pluginNameProblem } from "./specs.ts";
import type { Place } from "./syntax/positions.ts";
import type { DefinitionResult } from "./types.ts";

const MAX_NODES = 100_000;

function unreadable(problem: Finding): DefinitionResult {
  const { file, line, column } = problem;
  return { callbacks: [], locate: () => ({ file, line, column }), findings: [problem] };
}

function definitionClasses(flow: Evaluator, module: Module): ExportedClass[] {
  return exportedClasses(flow, module).classes.filter(({ node, frame }) => {
    const parents =
      node.superClass && !frame.call ? externalNames(flow.evaluate(node.superClass, frame)) : [];
    return parents.includes(`${SDK}.Plugin`);
  });
}

function nameFindings(
  folderName: string,
  cls: ExportedClass,
  declared: unknown,
  locate: (path: string) => Place,
): Finding[] {
  const atClass = cls.frame.module.place(cls.node.id ?? cls.node);
  const problem = pluginNameProblem(folderName);
  if (problem)
    return [finding("definition/name", atClass, `${quoted(folderName)} cannot name a plugin. ${problem}`)];
  const differs = (what: string, name: unknown, place: Place): Finding[] => {
    if (typeof name === "string" && name.normalize() === folderName.normalize()) return [];
    const message = `${what} is ${quoted(String(JSON.stringify(name)).replace(/^"|"$/g, ""))}, but the folder is ${quoted(folderName)}. Give them the same name.`;
    return [finding("definition/name", place, message)];
  };
  return [
    ...differs("The class's name", cls.name ?? folderName, atClass),
    ...differs("static name", declared ?? folderName, locate("name")),
  ];
}

/** Reads a plugin's definition from its syntax tree. None of it runs, and its faults are findings. */
export async function readDefinition(where: { root: string; folder: string }): Promise<DefinitionResult> {
  const folder = resolve(where.root, where.folder);
  const source = readDefinitionFile(where.root, folder);
  if ("rule" in source) return unreadable(source);
  const sources = await Sources.parse([source]);
  const module = sources.module(source.id);
  if (!module)
    return unreadable(checkEncoding(where.root, source) ?? (syntaxFindings(sources)[0] as Finding));

  if (module.syntax.nodes.length > MAX_NODES) {
    const message = `The definition has over ${MAX_NODES} values and statements. Move code and data under files/.`;
    return unreadable(finding("limit/source-size", module.place(module.syntax.program), message));
  }

  const name = basename(folder);
  const [cls, another] = definitionClasses(new Evaluator(sources), module);
  if (!cls || another) {
    const place = another ? module.place(another.node) : { file: source.file, line: 1, column: 1 };
    const message = `${source.id} must export exactly one class that extends Plugin from "offshoot/sdk": export default class ${name} extends Plugin { ... }`;
    return unreadable(finding("definition/missing", place, message));
  }

  const { values, nodes, unread, callbacks, findings } = readBody(module, cls.node);
  const nearest = (path: string): AnyNode =>
    nodes.get(path) ??
    nodes.get(path.split(".").slice(0, 2).join(".")) ??
    nodes.get(path.split(".")[0] as string) ??
    cls.node;
  const locate = (path: string): Place => module.place(nearest(path));
  const definition = readFields(name, values, (path, message) => {
    if (!unread.has(path)) findings.push(finding("definition/invalid", locate(path), message));
  });
  findings.push(...nameFindings(name, cls, values.get("name"), locate));
  const declaredName = [cls.name, values.get("name")].find((given) => typeof given === "string");
  return {
    definition,
    declaredName,
    entry: source.id,
    export: cls.export,
    callbacks,
    locate,
    findings: ordered(findings),
  };
}
