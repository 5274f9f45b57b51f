import type { AnyNode, CallExpression, ObjectExpression } from "acorn";
import { computedKey, type Key, keyOf, spelledName, storesRightSide } from "./nodes.ts";

/** A property being set, in any of the ways that people and compilers write it. */
export interface Write {
  at: AnyNode;
  target: AnyNode;
  /** Missing when every property of `value` is copied. */
  key?: Key;
  value: AnyNode | undefined;
  /** `value` is then the getter. */
  accessor?: boolean;
}

// What esbuild, Babel and SWC turn class fields and exports into. Bundlers add a number to keep names apart.
const FIELD_HELPER = /(^|\.)(__publicField|_defineProperty|_define_property)\$?\d*(\.default|\._)?$/;
const GETTERS_HELPER = /^_?_export\$?\d*$/;

export function entriesOf(target: AnyNode, object: ObjectExpression): Write[] {
  return object.properties.map((property) =>
    property.type === "Property"
      ? {
          at: property,
          target,
          key: keyOf(property),
          value: property.value,
          accessor: property.kind !== "init",
        }
      : { at: property, target, value: property.argument },
  );
}

function fromDescriptor(write: Write): Write {
  const parts = write.value?.type === "ObjectExpression" ? entriesOf(write.target, write.value) : [];
  const part = (name: string): AnyNode | undefined => parts.find(({ key }) => key === name)?.value;
  return { ...write, value: part("value") ?? part("get"), accessor: Boolean(part("get") ?? part("set")) };
}

function copied(at: AnyNode, target: AnyNode, source: AnyNode): Write[] {
  return source.type === "ObjectExpression" ? entriesOf(target, source) : [{ at, target, value: source }];
}

/** The writes of a call to the function `name` with these arguments. */
export function writesOfCall(
  at: AnyNode,
  name: string,
  args: CallExpression["arguments"] | AnyNode[],
): Write[] {
  const [target, second, third] = args;
  if (!target || !second) return [];
  const single: Write = { at, target, key: computedKey(second), value: third };
  if (name === "Object.assign") return args.slice(1).flatMap((source) => copied(at, target, source));
  if (name === "Object.defineProperties") return copied(at, target, second).map(fromDescriptor);
  if (name === "Object.defineProperty" || name === "Reflect.defineProperty") return [fromDescriptor(single)];
  if (name === "Reflect.set" || FIELD_HELPER.test(name)) return [single];
  if (GETTERS_HELPER.test(name))
    return copied(at, target, second).map((write) => ({ ...write, accessor: true }));
  if (/(^|\.)(__exportStar|__reExport|_export_star)$/.test(name)) {
    const [into, from] = name.endsWith("__reExport") ? [third ?? target, second] : [second, target];
    return [{ at, target: into, value: from }];
  }
  return [];
}

export function writesOf(node: AnyNode): Write[] {
  if (node.type === "CallExpression") return writesOfCall(node, spelledName(node.callee), node.arguments);
  if (node.type !== "AssignmentExpression" || node.left.type !== "MemberExpression") return [];
  const value = storesRightSide(node) ? node.right : undefined;
  return [{ at: node, target: node.left.object, key: keyOf(node.left), value }];
}
