import type { AnyNode } from "acorn";
import { isCall, isClass, nameOf } from "../../../pipeline/review/syntax/nodes.ts";
import type { Check, ExternalCall } from "../scan/check.ts";
import type { ScriptScan } from "../scan/script-scan.ts";
import { usageOf } from "../scan/usage.ts";
import { reportHiddenCode } from "./hidden-code.ts";

/** Methods that call the function that they are given, or keep it for later. */
const TAKES_CALLBACK =
  /^(map|flatMap|forEach|filter|find|some|every|reduce|sort|then|catch|replace|replaceAll|from|set|push)$/;
const BORROWED_CALL = /\.(call|apply|bind)\.(call|apply|bind)$/;
const OTHER_TYPE = /^(String|Number|Boolean|Object|Array)$/;
const MAX_READS = 32;

function reportChain(node: AnyNode, scan: ScriptScan): void {
  const message =
    "This gets the Function constructor through .constructor, the usual first step out of a sandbox. Remove it.";
  scan.report("code/constructor-chain", node, message);
}

function reportFunction(node: AnyNode, scan: ScriptScan): void {
  scan.report(
    "code/function-constructor",
    node,
    "Function builds code from text, which review cannot see. Write the function out.",
  );
}

function isInspected(node: AnyNode, scan: ScriptScan): boolean {
  const usage = usageOf(node);
  return (
    usage === "tested" || usage === "assigned" || /^(name|prototype)$/.test(scan.propertyName(node.parent))
  );
}

/** As in `value instanceof AsyncFunction`, directly or through one variable. */
function isOnlyInspected(node: AnyNode, scan: ScriptScan): boolean {
  const reads = (node.parent?.type === "VariableDeclarator" && node.parent.id.variable?.reads) || [];
  return (
    isInspected(node, scan) ||
    (reads.length > 0 && reads.length <= MAX_READS && reads.every((read) => isInspected(read, scan)))
  );
}

/** In a list, unless it is one of several types there, as in `[String, Function]`. */
function isListed({ parent }: AnyNode): boolean {
  return (
    parent?.type === "ArrayExpression" &&
    !parent.elements.slice(0, MAX_READS).some((item) => item && OTHER_TYPE.test(nameOf(item)))
  );
}

/** Whether `Function`, where it is not plainly called, is on its way to being called. */
function isPutToUse(node: AnyNode, scan: ScriptScan): boolean {
  const { parent } = node;
  if (isCall(parent)) {
    const takesIt =
      TAKES_CALLBACK.test(scan.propertyName(parent.callee)) ||
      scan.names(parent.callee).some((name) => BORROWED_CALL.test(name));
    return parent.callee !== node && takesIt;
  }
  const isBound = scan.propertyName(parent) === "bind" && isCall(parent?.parent);
  return isBound || isClass(parent) || (!scan.source.library && isListed(node));
}

/** `value.constructor("return ...")`, on a value that review knows nothing about. */
function buildsFromText({ name, node, args }: ExternalCall, scan: ScriptScan): boolean {
  if (!name.endsWith(".constructor") || args.length === 0) return false;
  const isCode = (text: string): boolean => /\breturn\b|\w\(.*\)/.test(text.slice(0, 200));
  return usageOf(node) === "called" || scan.strings(args.at(-1)).some(isCode);
}

/** The Function constructor, by its name or by way of another value's `constructor`. */
export const functionConstructor: Check = {
  reference({ node, name }, scan) {
    if (name !== "Function") return;
    if (scan.propertyName(node) === "constructor") {
      if (!isOnlyInspected(node, scan)) reportChain(node, scan);
    } else if (isPutToUse(node, scan)) {
      reportFunction(node, scan);
    }
  },

  call(call, scan) {
    const { node, name, callee, args } = call;
    if (buildsFromText(call, scan)) reportChain(callee, scan);
    else if (name !== "Function") return;
    else if (scan.propertyName(callee) !== "constructor") reportFunction(node, scan);
    reportHiddenCode(node, args, scan);
  },
};
