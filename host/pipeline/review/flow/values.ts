import type { AnyNode } from "acorn";
import type { FunctionNode } from "../syntax/nodes.ts";
import type { Variable } from "../syntax/scopes.ts";
import type { Module } from "./module.ts";

export type Primitive = string | number | boolean | null | undefined;
export type Data = Primitive | RegExp | Uint8Array | Primitive[];

/** Where an expression is evaluated: in a module, with no arguments known, or inside one call of a function. */
export interface Frame {
  module: Module;
  call?: {
    of: FunctionNode;
    args: Value[][];
    /** The frame that the function was made in. */
    outer: Frame;
    caller: Frame;
    /** How many more calls may be followed. All those that one call in the source leads to share it. */
    fuel: { calls: number };
  };
  known: Map<AnyNode | Variable, Value[]>;
}

/** A function, class, object or array that the source spells out. */
export interface Code {
  kind: "code";
  node: AnyNode;
  frame: Frame;
}

/** One thing that an expression may be. An expression gets a short list of them. */
export type Value =
  | { kind: "unknown" }
  | { kind: "data"; data: Data }
  /** A string of which only the start is known. */
  | { kind: "prefix"; text: string }
  /**
   * Something from outside the plugin, by its usual name: `eval`, `process.env.HOME`, `node:fs/promises.open`.
   * `?` stands for a name that is not known, and `()` for the result of a call.
   */
  | { kind: "external"; name: string }
  | { kind: "namespace"; module: Module }
  /** The host's classes. `exports` maps import names to class names where they differ. */
  | { kind: "pluggables"; exports: Record<string, string> | undefined }
  | { kind: "instance"; of: Code }
  | Code;

export const UNKNOWN: Value[] = [{ kind: "unknown" }];
export const SDK = "offshoot/sdk";
export const PLUGGABLES = "offshoot:pluggables";

const MAX_VALUES = 12;
const SHORT_TEXT = 200;

export function data(value: Data): Value[] {
  return [{ kind: "data", data: value }];
}

function identity(value: Value): unknown {
  if (value.kind === "unknown") return UNKNOWN;
  if (value.kind === "external") return `external ${value.name}`;
  if (value.kind === "data" && typeof value.data !== "string") return value.data;
  if (value.kind === "data" && (value.data as string).length < SHORT_TEXT) return `"${value.data}`;
  return value.kind === "code" && !value.frame.call ? value.node : value;
}

/** Drops repeated values. An empty list becomes `unknown`, and so does the end of one that is too long. */
export function settle(values: Value[]): Value[] {
  if (values.length <= 1) return values.length === 0 ? UNKNOWN : values;
  const distinct = [...new Map(values.map((value) => [identity(value), value])).values()];
  return distinct.length <= MAX_VALUES ? distinct : [...distinct.slice(0, MAX_VALUES - 1), ...UNKNOWN];
}

export function externalNames(values: Value[]): string[] {
  return values.flatMap((value) => (value.kind === "external" ? [value.name] : []));
}

export function knownStrings(values: Value[]): string[] {
  return values.flatMap((value) =>
    value.kind === "data" && typeof value.data === "string" ? [value.data] : [],
  );
}

/** The data, if the expression can be nothing else. */
export function onlyData(values: Value[] | undefined): { data: Data } | undefined {
  return values?.length === 1 && values[0]?.kind === "data" ? values[0] : undefined;
}

export function isPrimitive(value: Data): value is Primitive {
  return value === null || typeof value !== "object";
}

/** Something that only running the code would reveal. */
export function isOpaque(value: Value): boolean {
  return value.kind === "unknown" || (value.kind === "external" && /[(?]/.test(value.name));
}

export function allData(lists: Value[][]): Data[] | undefined {
  const known = lists.map(onlyData);
  return known.every((item) => item !== undefined) ? known.map((item) => item.data) : undefined;
}
