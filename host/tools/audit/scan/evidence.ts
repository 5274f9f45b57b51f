import type { AnyNode } from "acorn";
import { isCall, keyOf, nameOf } from "../../../pipeline/review/syntax/nodes.ts";
import { walk } from "../../../pipeline/review/syntax/walk.ts";

function headOf(node: AnyNode | undefined): AnyNode | undefined {
  if (isCall(node)) return node.callee;
  if (node?.type === "MemberExpression") return node.object;
  return node?.type === "AssignmentExpression" ? node.left : undefined;
}

/** The call or assignment that an expression heads, so that a change to its arguments changes the evidence. */
function wholeExpression(node: AnyNode): AnyNode {
  let whole = node;
  while (whole.parent && headOf(whole.parent) === whole) whole = whole.parent;
  return whole;
}

function spell(node: AnyNode): string {
  if (node.type === "TemplateElement") return node.value.cooked ?? "";
  if ("operator" in node) return node.operator;
  const key = "computed" in node ? keyOf(node) : nameOf(node);
  return typeof key === "string" ? key : "";
}

/** The code around a finding, in a form that layout, quotes, comments and types do not change. */
export function evidenceAt(node: AnyNode): string {
  const parts: string[] = [];
  walk(wholeExpression(node), { enter: (part) => void parts.push(part.type, spell(part)) });
  return JSON.stringify(parts);
}
