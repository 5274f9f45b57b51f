import type { Evaluator } from "./flow/evaluator.ts";
import { exportsOf } from "./flow/imports.ts";
import type { Module } from "./flow/module.ts";
import { variablesOf } from "./flow/properties.ts";
import { type Code, isOpaque, type Value } from "./flow/values.ts";
import { type ClassNode, isClass, isFunction } from "./syntax/nodes.ts";
import type { EntryExport } from "./types.ts";

export type ClassValue = Code & { node: ClassNode };

export interface ExportedClass extends ClassValue {
  export: string;
  /** Missing for an anonymous default export. */
  name: string | undefined;
  /** The export may turn out to be something else. */
  doubtful: boolean;
}

export function isClassValue(value: Value): value is ClassValue {
  return value.kind === "code" && isClass(value.node);
}

export function isAsyncFunction(value: Value): boolean {
  return value.kind === "code" && isFunction(value.node) && value.node.async && !value.node.generator;
}

function valuesOfExport(flow: Evaluator, module: Module, name: string): Value[] {
  // Two values are not the export's own: a CommonJS namespace, and the `undefined` that compilers assign first.
  return flow
    .member([{ kind: "namespace", module }], name)
    .filter((value) => value.kind !== "namespace" && !(value.kind === "data" && value.data === undefined));
}

function nameOfClass({ node, frame }: ClassValue, exported: string): string | undefined {
  const [own, variable] = variablesOf(node).map(({ name }) => name);
  // Compilers write `var Name = class _Name`.
  const spelled = own === `_${variable}` ? variable : own;
  if (exported === "default") return spelled;
  return frame.call ? exported : (spelled ?? exported);
}

/** The classes that a module exports, each once, and the exports that may or may not be classes. */
export function exportedClasses(
  flow: Evaluator,
  module: Module,
): { classes: ExportedClass[]; opaque: string[] } {
  const { names, complete } = exportsOf(flow, module);
  const classes = new Map<unknown, ExportedClass>();
  const opaque = complete ? [] : ["*"];
  const defaultLast = [...names.keys()].sort((a, b) => Number(a === "default") - Number(b === "default"));
  for (const name of defaultLast) {
    const values = valuesOfExport(flow, module, name);
    const cls = values.find(isClassValue);
    const identity = cls?.frame.call ? cls.frame : cls?.node;
    if (!cls) {
      if (values.some(isOpaque)) opaque.push(name);
    } else if (!classes.has(identity)) {
      classes.set(identity, {
        ...cls,
        export: name,
        name: nameOfClass(cls, name),
        doubtful: values.length > 1,
      });
    }
  }
  return { classes: [...classes.values()], opaque };
}

/** The class behind one export, if the source shows one. */
export function exportedClass(flow: Evaluator, module: Module, name: string): ExportedClass | Value[] {
  const values = valuesOfExport(flow, module, name);
  const cls = values.find(isClassValue);
  return cls
    ? { ...cls, export: name, name: nameOfClass(cls, name) ?? name, doubtful: values.length > 1 }
    : values;
}

function kindOf(values: Value[]): EntryExport["kind"] {
  if (values.some(isClassValue)) return "class";
  if (values.some((value) => value.kind === "code" && isFunction(value.node))) return "function";
  return values.some(isOpaque) ? "unknown" : "value";
}

/** What a bundle entry exports, through re-exports and CommonJS. Empty if the entry cannot be parsed. */
export function listExports(flow: Evaluator, entry: string): EntryExport[] {
  const module = flow.sources.module(entry);
  if (!module) return [];
  return [...exportsOf(flow, module).names].map(([name, site]) => {
    const values = valuesOfExport(flow, module, name);
    const { file, line, column } = site.module.place(site.at);
    return { name, kind: kindOf(values), async: values.some(isAsyncFunction), file, line, column };
  });
}
