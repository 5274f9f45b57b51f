import { isClass, isFunction } from "../syntax/nodes.ts";
import type { Write } from "../syntax/writes.ts";
import type { Evaluator } from "./evaluator.ts";
import { external, externalMember, inheritedMember, typeOfData } from "./externals.ts";
import { itemsOf } from "./fold.ts";
import { exportedValues } from "./imports.ts";
import { invoke } from "./invoke.ts";
import { type Code, type Data, data, type Frame, PLUGGABLES, UNKNOWN, type Value } from "./values.ts";

/** Stands for a key that is not known. */
export const ANY_KEY = "?";

/** The property names that the values stand for. Symbols have none. */
export function keysIn(values: Value[]): string[] {
  return values.flatMap((value) => {
    if (value.kind === "data") return [String(value.data)];
    return value.kind === "external" && value.name.startsWith("Symbol") ? [] : [ANY_KEY];
  });
}

/** Writes by key. Those whose key is computed, or that copy a whole object, are under `undefined`. */
export type WriteIndex = Map<string | undefined, Write[]>;

export function indexWrites(writes: Write[]): WriteIndex {
  const index: WriteIndex = new Map();
  for (const write of writes) {
    const key = typeof write.key === "string" ? write.key : undefined;
    const same = index.get(key) ?? [];
    same.push(write);
    index.set(key, same);
  }
  return index;
}

const MAX_WRITES_FOLLOWED = 64;

/** What these writes may have stored under `key`. */
export function writtenValues(flow: Evaluator, index: WriteIndex, key: string, frame: Frame): Value[] {
  const first = (name: string | undefined): Write[] => index.get(name)?.slice(0, MAX_WRITES_FOLLOWED) ?? [];
  return [...first(key), ...first(undefined)].flatMap((write) => {
    if (write.key !== undefined && !flow.keys(write.key, frame).includes(key)) return [];
    if (!write.value) return UNKNOWN;
    const values = flow.evaluate(write.value, frame);
    if (write.key === undefined) return flow.member(values, key);
    return write.accessor ? invoke(flow, values, [], frame) : values;
  });
}

function dataMember(value: Data, key: string): Value[] {
  const isIndexed = typeof value === "string" || Array.isArray(value) || value instanceof Uint8Array;
  if (isIndexed && key === "length") return data(value.length);
  if (isIndexed && /^\d+$/.test(key)) return data(value[Number(key)]);
  if (key !== ANY_KEY) return inheritedMember(typeOfData(value), key);
  return [
    ...UNKNOWN,
    ...(Array.isArray(value) ? value.slice(0, MAX_WRITES_FOLLOWED).flatMap((item) => data(item)) : []),
  ];
}

function builtInType({ node }: Code, side: "static" | "instance"): string {
  if (side === "instance") return "?";
  if (isFunction(node) || isClass(node)) return "Function";
  return node.type === "ArrayExpression" ? "Array" : "Object";
}

/** What `table[name]` may be, for a small table of the plugin's own. */
function anyEntry(flow: Evaluator, table: Code): Value[] {
  const { node, frame } = table;
  if (frame.module.source.library) return [];
  if (node.type === "ArrayExpression") return elementsOf(flow, [table]);
  const entries = node.type === "ObjectExpression" ? node.properties.slice(0, MAX_WRITES_FOLLOWED) : [];
  return entries.flatMap((entry) => (entry.type === "Property" ? flow.evaluate(entry.value, frame) : []));
}

function codeMember(flow: Evaluator, code: Code, side: "static" | "instance", key: string): Value[] {
  const { node, frame } = code;
  if (node.type === "ArrayExpression" && /^\d+$/.test(key)) {
    const item = node.elements[Number(key)];
    return item ? flow.evaluate(item, frame) : UNKNOWN;
  }
  const index = flow.properties(code, side);
  if (key === ANY_KEY) return [...UNKNOWN, ...anyEntry(flow, code)];
  const own = writtenValues(flow, index, key, frame);
  if (own.length > 0) return own;
  if (side === "instance" && key === "constructor") return [code];
  if (side === "static" && key === "prototype") return [{ kind: "instance", of: code }];
  if (key in Object.prototype || node.type === "ArrayExpression") {
    const isSubclassParent = key === "__proto__" && isClass(node) && node.superClass;
    return isSubclassParent ? UNKNOWN : inheritedMember(builtInType(code, side), key);
  }
  if (!isClass(node) || !node.superClass) return [];
  const parents = flow.evaluate(node.superClass, frame).filter((parent) => parent.kind === "code");
  return flow.member(side === "static" ? parents : parents.map((of) => ({ kind: "instance", of })), key);
}

/** What `value[key]` may be. Empty when the source shows no such property. */
export function memberOf(flow: Evaluator, value: Value, key: string): Value[] {
  switch (value.kind) {
    case "external":
      return externalMember(value.name, key);
    case "data":
      return dataMember(value.data, key);
    case "prefix":
      return inheritedMember("String", key);
    case "namespace":
      return exportedValues(flow, value.module, key);
    case "pluggables":
      if (value.exports && !Object.hasOwn(value.exports, key)) return [];
      return external(`${PLUGGABLES}.${value.exports?.[key] ?? key}`);
    case "code":
      return codeMember(flow, value, "static", key);
    case "instance":
      return codeMember(flow, value.of, "instance", key);
    case "unknown":
      return key in Object.prototype ? externalMember(ANY_KEY, key) : UNKNOWN;
  }
}

/** What a loop over the values may see. */
export function elementsOf(flow: Evaluator, values: Value[]): Value[] {
  return values.flatMap((value) => {
    if (value.kind === "data")
      return (
        itemsOf(value.data)
          ?.slice(0, MAX_WRITES_FOLLOWED)
          .flatMap((item) => data(item)) ?? UNKNOWN
      );
    if (value.kind !== "code" || value.node.type !== "ArrayExpression") return UNKNOWN;
    const items = value.node.elements.slice(0, MAX_WRITES_FOLLOWED);
    return items.flatMap((item) => (item ? flow.evaluate(item, value.frame) : UNKNOWN));
  });
}
