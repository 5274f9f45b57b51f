import type { AnyNode } from "acorn";
import { type ClassNode, isClass, isFunction, keyOf } from "../syntax/nodes.ts";
import type { Variable } from "../syntax/scopes.ts";
import { entriesOf, type Write } from "../syntax/writes.ts";
import type { Module } from "./module.ts";

export interface Property extends Write {
  /** `declared` in a body or on a prototype, `initialised` while constructing, or assigned `later` by a method. */
  when: "declared" | "initialised" | "later";
}

/** The variables that name a function, class or object where it is written. */
export function variablesOf(node: AnyNode): Variable[] {
  const { parent } = node;
  const own = isClass(node) || isFunction(node) ? node.id : undefined;
  const declared = parent?.type === "VariableDeclarator" ? parent.id : undefined;
  const assigned = parent?.type === "AssignmentExpression" ? parent.left : undefined;
  return [own, declared, assigned].flatMap((id) => id?.variable ?? []);
}

function assignedToThis(module: Module, owner: AnyNode, constructs: boolean): Property[] {
  return module
    .writesTo(owner)
    .map((write) => ({ ...write, when: constructs && write.at.owner === owner ? "initialised" : "later" }));
}

function classProperties(module: Module, node: ClassNode, isStatic: boolean): Property[] {
  return node.body.body.flatMap((member): Property[] => {
    if (member.type === "StaticBlock") return isStatic ? assignedToThis(module, member, true) : [];
    if (member.static !== isStatic) return [];
    const isField = member.type === "PropertyDefinition";
    if (!isField && member.kind === "constructor") return assignedToThis(module, member.value, true);
    const declared: Property = {
      at: member,
      target: node,
      key: keyOf(member),
      value: member.value ?? undefined,
      accessor: !isField && member.kind !== "method",
      when: "declared",
    };
    return [declared, ...assignedToThis(module, isField ? member : member.value, isField)];
  });
}

/** The properties that the source gives to a class, function or object (`static`), or to its instances. */
export function propertiesOf(module: Module, node: AnyNode, side: "static" | "instance"): Property[] {
  const isStatic = side === "static";
  const written = variablesOf(node).flatMap((variable) =>
    module.writesTo(variable, isStatic ? "" : "prototype"),
  );
  const listed = node.type === "ObjectExpression" && isStatic ? entriesOf(node, node) : [];
  return [
    ...(isClass(node) ? classProperties(module, node, isStatic) : []),
    ...(isFunction(node) && !isStatic ? assignedToThis(module, node, true) : []),
    ...[...listed, ...written].map((write): Property => ({ ...write, when: "declared" })),
  ];
}
