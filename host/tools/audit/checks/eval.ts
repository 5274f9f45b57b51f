import type { AnyNode } from "acorn";
import { isOpaque, type Value } from "../../../pipeline/review/flow/values.ts";
import type { Check, ExternalCall, Reference } from "../scan/check.ts";
import type { ScriptScan } from "../scan/script-scan.ts";
import { ingredientsOf } from "../scan/trace.ts";
import { reportHiddenCode } from "./hidden-code.ts";

const TIMER = /^set(Timeout|Interval)$/;
const RUNS_TEXT = /^(eval|node:vm\.\w+|node:child_process\.\w+|.*\._compile)$/;
const MAKES_TEXT = /^(atob|Buffer\.from|String|decodeURI|unescape).*\(\)$/;

function report(node: AnyNode, scan: ScriptScan): void {
  scan.report(
    "code/eval",
    node,
    "eval runs text as code, which review cannot see. Use JSON.parse, or write the code out.",
  );
}

function isText(value: Value): boolean {
  if (value.kind === "external") return MAKES_TEXT.test(value.name);
  return value.kind === "prefix" || (value.kind === "data" && typeof value.data === "string");
}

function isTimerWithText({ name, args: [first] }: ExternalCall, scan: ScriptScan): boolean {
  if (!first || !TIMER.test(name)) return false;
  return (
    first.type === "TemplateLiteral" || first.type === "BinaryExpression" || scan.values(first).some(isText)
  );
}

/** An alias is reported where it is made and where it is used, not at each step between. */
function isStepOnTheWay({ node, usage }: Reference): boolean {
  const isSource = /^(Identifier|MemberExpression|CallExpression)$/.test(node.type);
  return usage === "followed" && (!isSource || /^(Sequence|Chain)Expression$/.test(node.parent?.type ?? ""));
}

/** `holder.eval`, where review lost track of a holder that the global object went into. */
function isEvalOfLostGlobal(node: AnyNode, scan: ScriptScan): boolean {
  if (node.type !== "MemberExpression" || scan.propertyName(node) !== "eval") return false;
  if (!scan.values(node.object).every(isOpaque)) return false;
  return ingredientsOf(scan, node.object).some(
    (part) =>
      part.node.parent?.type !== "MemberExpression" &&
      part.values.some((value) => value.kind === "external" && value.name === "globalThis"),
  );
}

/** `eval` under any name, and the other functions that run text. */
export const evaluation: Check = {
  reference(reference, scan) {
    const { node, name, usage } = reference;
    if (name === "eval" && usage !== "tested" && usage !== "assigned" && !isStepOnTheWay(reference))
      report(node, scan);
  },

  node(node, scan) {
    if (isEvalOfLostGlobal(node, scan)) report(node, scan);
  },

  call(call, scan) {
    const { node, name, args } = call;
    const isTimer = isTimerWithText(call, scan);
    if (isTimer) scan.report("code/eval", node, `${name} is given text to run as code. Pass it a function.`);
    if (isTimer || RUNS_TEXT.test(name)) reportHiddenCode(node, args, scan);
  },
};
