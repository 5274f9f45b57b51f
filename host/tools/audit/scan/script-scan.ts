import type { AnyNode } from "acorn";
import type { Evaluator } from "../../../pipeline/review/flow/evaluator.ts";
import type { Module } from "../../../pipeline/review/flow/module.ts";
import { externalNames, knownStrings, type Value } from "../../../pipeline/review/flow/values.ts";
import type { RuleId } from "../../../pipeline/review/rules.ts";
import { isCall, type Key, keyOf, nameOf } from "../../../pipeline/review/syntax/nodes.ts";
import { walk } from "../../../pipeline/review/syntax/walk.ts";
import type { PowerUse } from "../types.ts";
import { FileScan } from "./file-scan.ts";

const MAX_USES = 500;

/** The scan of a file that could be parsed, with the evaluator at hand. */
export class ScriptScan extends FileScan {
  readonly flow: Evaluator;
  readonly module: Module;

  constructor(flow: Evaluator, module: Module) {
    super(module.source);
    this.flow = flow;
    this.module = module;
  }

  get hasTooManyUses(): boolean {
    return this.uses.size >= MAX_USES;
  }

  values(node: AnyNode | undefined): Value[] {
    return node ? this.flow.evaluate(node, this.module.frame) : [];
  }

  names(node: AnyNode | undefined): string[] {
    return externalNames(this.values(node));
  }

  strings(node: AnyNode | undefined): string[] {
    return knownStrings(this.values(node));
  }

  keys(key: Key): string[] {
    return this.flow.keys(key, this.module.frame);
  }

  /** For `a.b` or `a["b"]`, the `b`. Empty for any other node. */
  propertyName(node: AnyNode | undefined): string {
    return (node?.type === "MemberExpression" && this.keys(keyOf(node))[0]) || "";
  }

  offsetOf(node: AnyNode): number {
    return this.module.syntax.originalOffset(node.start);
  }

  /** The evidence is the code at fault, and whatever else it `dependsOn`. */
  report(rule: RuleId, node: AnyNode, message: string, dependsOn = ""): void {
    this.reportAt(rule, this.offsetOf(node), message, () => evidenceAt(node) + dependsOn);
  }

  use(power: PowerUse["power"], node: AnyNode, named: string | null): void {
    const target = this.hasTooManyUses ? null : (named?.slice(0, 300) ?? null);
    const key = JSON.stringify([power, target]);
    if (!this.uses.has(key)) this.uses.set(key, { power, target, ...this.module.place(node) });
  }
}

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
