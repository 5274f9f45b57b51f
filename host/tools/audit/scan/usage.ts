import type { AnyNode } from "acorn";
import { isCall } from "../../../pipeline/review/syntax/nodes.ts";

/** What the code around an expression does with its value. */
export type Usage =
  | "called"
  /** One of its properties is read or written. */
  | "member"
  /** It moves to a variable or an outer expression, where review meets it again. */
  | "followed"
  | "tested"
  | "argument"
  | "assigned"
  /** Anything else: spread, looped over, stored in an object, returned. */
  | "escapes";

function patternUsage(pattern: AnyNode): Usage {
  if (pattern.type === "Identifier") return "followed";
  if (pattern.type === "MemberExpression")
    return pattern.object.type === "ThisExpression" ? "followed" : "escapes";
  // A rest element is followed too, as the whole value.
  return pattern.type === "ObjectPattern" ? "member" : "escapes";
}

export function usageOf(node: AnyNode): Usage {
  const { parent } = node;
  if (isCall(parent)) return parent.callee === node ? "called" : "argument";
  switch (parent?.type) {
    case "TaggedTemplateExpression":
      return "called";
    case "ClassDeclaration":
    case "ClassExpression":
      return parent.superClass === node ? "called" : "followed";
    case "MemberExpression":
      return parent.object === node ? "member" : "escapes";
    case "VariableDeclarator":
      return patternUsage(parent.id);
    case "AssignmentExpression":
    case "AssignmentPattern":
      return parent.left === node ? "assigned" : patternUsage(parent.left);
    case "ChainExpression":
    case "AwaitExpression":
    case "SequenceExpression":
    case "LogicalExpression":
    case "ConditionalExpression":
    case "PropertyDefinition":
    case "ExportNamedDeclaration":
      return "followed";
    case "BinaryExpression":
    case "UnaryExpression":
    case "IfStatement":
    case "WhileStatement":
    case "SwitchCase":
    case "SwitchStatement":
    case "ExpressionStatement":
      return "tested";
    default:
      return "escapes";
  }
}
