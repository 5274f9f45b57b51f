import type {
  AnonymousClassDeclaration,
  AnonymousFunctionDeclaration,
  AnyNode,
  ArrowFunctionExpression,
  AssignmentExpression,
  CallExpression,
  ClassDeclaration,
  ClassExpression,
  FunctionDeclaration,
  FunctionExpression,
  NewExpression,
} from "acorn";

export type FunctionNode =
  FunctionDeclaration | AnonymousFunctionDeclaration | FunctionExpression | ArrowFunctionExpression;
export type ClassNode = ClassDeclaration | AnonymousClassDeclaration | ClassExpression;
export type CallNode = CallExpression | NewExpression;

/** A property's name: the name itself, or the expression that computes it. */
export type Key = string | AnyNode;

export function isFunction(node: AnyNode | undefined): node is FunctionNode {
  const type = node?.type;
  return (
    type === "FunctionDeclaration" || type === "FunctionExpression" || type === "ArrowFunctionExpression"
  );
}

export function isClass(node: AnyNode | undefined): node is ClassNode {
  return node?.type === "ClassDeclaration" || node?.type === "ClassExpression";
}

export function isCall(node: AnyNode | undefined): node is CallNode {
  return node?.type === "CallExpression" || node?.type === "NewExpression";
}

/** The name in an import or export specifier, or in a key that is not computed. Private names keep their `#`. */
export function nameOf(node: AnyNode): string {
  if (node.type === "Identifier") return node.name;
  if (node.type === "PrivateIdentifier") return `#${node.name}`;
  return node.type === "Literal" ? String(node.value) : "";
}

export function computedKey(node: AnyNode): Key {
  return node.type === "Literal" ? nameOf(node) : node;
}

export function keyOf(holder: { computed: boolean } & ({ key: AnyNode } | { property: AnyNode })): Key {
  const key = "key" in holder ? holder.key : holder.property;
  return holder.computed ? computedKey(key) : nameOf(key);
}

/** Splits `a.b.c` into `a` and `["b", "c"]`, as far as the names are written out. */
export function splitPath(node: AnyNode): { root: AnyNode; path: string[] } {
  const path: string[] = [];
  let root = node;
  while (root.type === "MemberExpression" && path.length < 4) {
    const key = keyOf(root);
    if (typeof key !== "string") break;
    path.unshift(key);
    root = root.object;
  }
  return { root, path };
}

/** A callee as it is spelled, such as `Object.assign`. Compilers write `(0, helpers.name)(...)` too. */
export function spelledName(callee: AnyNode): string {
  const { root, path } = splitPath(
    callee.type === "SequenceExpression" ? (callee.expressions.at(-1) as AnyNode) : callee,
  );
  return [root.type === "Identifier" ? root.name : "", ...path].join(".");
}

/** True for `=`, `||=`, `&&=` and `??=`. */
export function storesRightSide({ operator }: AssignmentExpression): boolean {
  return /^(\|\||&&|\?\?)?=$/.test(operator);
}
