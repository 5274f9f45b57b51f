import type { AnyNode } from "acorn";
import type { PluggableClass } from "../../../../sdk/pluggable.ts";
import { describePluggable, lineageOf, memberKey, type PluggableShape } from "../../../../sdk/protocol.ts";
import { Module } from "../flow/module.ts";
import { propertiesOf } from "../flow/properties.ts";
import { isClass, isFunction } from "../syntax/nodes.ts";
import { parseJavaScript } from "../syntax/parse.ts";

/** The name in `i(this, "name", value)`, which is what a minifier leaves of a compiler's helper for fields. */
function minifiedField(node: AnyNode): unknown {
  if (node.type !== "CallExpression" || node.callee.type !== "Identifier" || node.callee.name.length > 2)
    return undefined;
  const [target, key] = node.arguments;
  return target?.type === "ThisExpression" && key?.type === "Literal" ? key.value : undefined;
}

/** The instance fields that one class's own source declares or assigns. */
function fieldsInSource(cls: PluggableClass): string[] {
  const contents = `(${Function.prototype.toString.call(cls)})`;
  const syntax = parseJavaScript(contents);
  const node = "nodes" in syntax && syntax.nodes.findLast((item) => isClass(item) || isFunction(item));
  if (!node) return [];
  const module = new Module({ id: "", file: "", loader: "js", contents, imports: {} }, syntax);
  const keys = [
    ...propertiesOf(module, node, "instance").map(({ key }) => key),
    ...syntax.nodes.map(minifiedField),
  ];
  return keys.filter((key): key is string => typeof key === "string" && !key.startsWith("#"));
}

const shapes = new WeakMap<PluggableClass, PluggableShape>();

/** A pluggable's shape with its unmarked instance fields, which exist nowhere but in its source. */
export function shapeWithFields(cls: PluggableClass | PluggableShape): PluggableShape {
  // The process that builds uploads has no classes. The host sends it the shapes that this function gave there.
  if (typeof cls !== "function") return cls;
  let shape = shapes.get(cls);
  if (!shape) {
    const described = describePluggable(cls);
    const known = new Set(described.members.map(memberKey));
    const fields = [...new Set(lineageOf(cls).flatMap(fieldsInSource))]
      .filter((name) => !known.has(name))
      .map((name) => ({ name, static: false, kind: "field", marker: "unmarked" }) as const);
    shape = { ...described, members: [...described.members, ...fields] };
    shapes.set(cls, shape);
  }
  return shape;
}
