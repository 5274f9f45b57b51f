import { isBuiltin } from "node:module";
import type { AnyNode } from "acorn";
import type { Write } from "../syntax/writes.ts";
import type { Evaluator } from "./evaluator.ts";
import { external } from "./externals.ts";
import { ANY_KEY, writtenValues } from "./members.ts";
import type { Module } from "./module.ts";
import { propertiesOf } from "./properties.ts";
import { type Frame, isOpaque, SDK, UNKNOWN, type Value } from "./values.ts";

/** The namespace that `specifier` gives to `importer`. */
export function importedValues(flow: Evaluator, importer: Module, specifier: string): Value[] {
  const target = importer.target(specifier);
  if (target?.kind === "sdk") return external(SDK);
  if (target?.kind === "pluggables") return [{ kind: "pluggables", exports: target.exports }];
  if (target?.kind === "file") {
    const module = flow.sources.module(target.id);
    return module ? [{ kind: "namespace", module }] : UNKNOWN;
  }
  return isBuiltin(specifier) ? external(`node:${specifier.replace(/^node:/, "")}`) : UNKNOWN;
}

/** Each `module.exports = value`. */
function replacements(module: Module): Write[] {
  return module.writesTo("module").filter(({ key }) => key === "exports");
}

function replacementValues(flow: Evaluator, module: Module): Value[] {
  return replacements(module).flatMap(({ value }) => (value ? flow.evaluate(value, module.frame) : UNKNOWN));
}

/** The writes to a CommonJS module's exports. `module.exports = value` counts as copying all of the value's properties. */
export function commonJsWrites(module: Module): Write[] {
  return [
    ...module.writesTo("exports"),
    ...module.writesTo("module", "exports"),
    ...replacements(module).map(({ at, target, value }) => ({ at, target, value })),
  ];
}

/** What `require` returns, where `import` would give these namespaces. */
export function requiredValues(flow: Evaluator, namespaces: Value[]): Value[] {
  return namespaces.flatMap((value) =>
    value.kind === "namespace" ? [value, ...replacementValues(flow, value.module)] : [value],
  );
}

export function exportedValues(flow: Evaluator, module: Module, name: string): Value[] {
  const entry = module.exports.get(name);
  if (entry && "local" in entry) return flow.evaluate(entry.local, module.frame);
  if (entry) {
    const namespace = importedValues(flow, module, entry.specifier);
    return entry.name === undefined ? namespace : flow.member(namespace, entry.name);
  }
  const stars = name === "default" ? [] : module.stars;
  const starred = stars.flatMap(({ specifier }) =>
    flow.member(importedValues(flow, module, specifier), name),
  );
  const index = flow.properties({ kind: "code", node: module.syntax.program, frame: module.frame }, "static");
  const found = [...starred, ...writtenValues(flow, index, name, module.frame)];
  if (name !== "default" || found.some(({ kind }) => kind === "code")) return found;
  return requiredValues(flow, [{ kind: "namespace", module }]);
}

export interface ExportSite {
  module: Module;
  at: AnyNode;
}

export interface ExportList {
  names: Map<string, ExportSite>;
  /** False when there may be more, as after `module.exports = make()`. */
  complete: boolean;
}

/** The names that a module exports, as ESM or as CommonJS. */
export function exportsOf(flow: Evaluator, entry: Module): ExportList {
  const list: ExportList = { names: new Map(), complete: true };
  const add = (name: string, site: ExportSite): void => {
    if (name === ANY_KEY) list.complete = false;
    else if (name !== "__esModule" && !list.names.has(name)) list.names.set(name, site);
  };
  const queue: Value[] = [{ kind: "namespace", module: entry }];
  const seen = new Set<unknown>();
  const addWrites = (writes: Write[], frame: Frame): void => {
    for (const { at, key, value } of writes) {
      if (key === undefined) queue.push(...(value ? flow.evaluate(value, frame) : UNKNOWN));
      else for (const name of flow.keys(key, frame)) add(name, { module: frame.module, at });
    }
  };
  for (const value of queue) {
    if (value.kind === "namespace" && !seen.has(value.module)) {
      const { module } = value;
      seen.add(module);
      for (const [name, { at }] of module.exports) {
        if (module === entry || name !== "default") add(name, { module, at });
      }
      for (const { specifier } of module.stars) queue.push(...importedValues(flow, module, specifier));
      addWrites(commonJsWrites(module), module.frame);
    } else if (value.kind === "code" && value.node.type === "ObjectExpression" && !seen.has(value.node)) {
      seen.add(value.node);
      addWrites(propertiesOf(value.frame.module, value.node, "static"), value.frame);
    } else if (isOpaque(value)) {
      list.complete = false;
    }
  }
  const [replacement] = replacements(entry);
  const isCallable = (value: Value): boolean =>
    value.kind === "code" && value.node.type !== "ObjectExpression";
  if (replacement && replacementValues(flow, entry).some(isCallable))
    add("default", { module: entry, at: replacement.at });
  return list;
}
