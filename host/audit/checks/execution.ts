import type { AnyNode } from "acorn";
import { externalNames, type Value } from "../../review/flow/values.ts";
import { isCall, isClass, isFunction, keyOf } from "../../review/syntax/nodes.ts";
import type { Check, ExternalCall, Reference } from "../scan/check.ts";
import type { ScriptScan } from "../scan/script-scan.ts";
import { type Ingredient, ingredientsOf } from "../scan/trace.ts";

const TIMER = /^set(Timeout|Interval)$/;
const RUNS_TEXT = /^(eval|Function|node:vm\.\w+|node:child_process\.\w+|.*\._compile)$/;
const DECODER =
  /^(atob|unescape|decodeURI(Component)?|String\.from(CharCode|CodePoint)|TextDecoder|Uint8Array\.from(Base64|Hex)|DecompressionStream|node:zlib\.\w+|node:crypto\.(createDecipher\w*|\w+Decrypt)|crypto\.subtle\.decrypt)$/;
const DOWNLOADER = /^(fetch|XMLHttpRequest|node:https?\.(get|request))$/;
/** Methods that call the function that they are given. */
const CALLS_ARGUMENT =
  /^(map|flatMap|forEach|filter|find|some|every|reduce|sort|then|catch|replace|replaceAll|from|call|apply|bind)$/;

function isText(value: Value): boolean {
  return value.kind === "prefix" || (value.kind === "data" && typeof value.data === "string");
}

function propertyName(node: AnyNode | undefined, scan: ScriptScan): string {
  return (node?.type === "MemberExpression" && scan.keys(keyOf(node))[0]) || "";
}

function decodes({ node, values }: Ingredient): boolean {
  if (externalNames(values).some((name) => DECODER.test(name))) return true;
  if (node.type === "MemberExpression") return keyOf(node) === "reverse" || keyOf(node) === "toReversed";
  const isEncoding = (value: Value): boolean =>
    value.kind === "data" && /^(base64(url)?|hex)$/i.test(String(value.data).slice(0, 10));
  return isCall(node.parent) && node.parent.arguments[1] === node && values.some(isEncoding);
}

/** Reports code that was decoded or downloaded before it gets to `node`, and says whether there was any. */
export function reportHiddenCode(node: AnyNode, inputs: AnyNode[], scan: ScriptScan): boolean {
  const ingredients = inputs.slice(-4).flatMap((input) => ingredientsOf(scan, input));
  const downloads = ingredients.some(({ values }) =>
    externalNames(values).some((name) => DOWNLOADER.test(name)),
  );
  if (!downloads && !ingredients.some(decodes)) return false;
  const message = `This runs ${downloads ? "downloaded" : "decoded"} data as code, which no review can read. Ship the code as source.`;
  scan.report("code/decoded-execution", node, message);
  return true;
}

/** Whether a timer gets text where it expects a function. */
function timerGetsText({ args: [first] }: ExternalCall, scan: ScriptScan): boolean {
  if (!first) return false;
  const isDecoded = (name: string): boolean =>
    name.endsWith("()") && /^(atob|Buffer\.from|String|decodeURI|unescape)/.test(name);
  return (
    /^(TemplateLiteral|BinaryExpression)$/.test(first.type) ||
    scan.values(first).some(isText) ||
    scan.names(first).some(isDecoded)
  );
}

/** `value.constructor("return ...")`, on a value that review knows nothing about. */
function buildsFromText({ name, node, args }: ExternalCall, scan: ScriptScan): boolean {
  if (!name.endsWith(".constructor") || args.length === 0) return false;
  const isCalledAtOnce = isCall(node.parent) && node.parent.callee === node;
  return (
    isCalledAtOnce || scan.strings(args.at(-1)).some((text) => /\breturn\b|\w\(.*\)/.test(text.slice(0, 200)))
  );
}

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

function isChain(node: AnyNode, scan: ScriptScan): boolean {
  return propertyName(node, scan) === "constructor";
}

function checkFunction({ node, usage }: Reference, scan: ScriptScan): void {
  const { parent } = node;
  if (isChain(node, scan)) {
    const onlyInspects =
      usage === "tested" || usage === "assigned" || /^(name|prototype)$/.test(propertyName(parent, scan));
    if (!onlyInspects) reportChain(node, scan);
    return;
  }
  const isHandedOver =
    usage === "argument" && isCall(parent) && CALLS_ARGUMENT.test(propertyName(parent.callee, scan));
  const isBound = usage === "member" && propertyName(parent, scan) === "bind" && isCall(parent?.parent);
  if (isHandedOver || isBound || (usage === "called" && isClass(parent))) reportFunction(node, scan);
}

/** Every way of turning text into code. */
export const execution: Check = {
  reference(reference, scan) {
    const { node, name, usage } = reference;
    if (name === "Function") checkFunction(reference, scan);
    if (name !== "eval" || usage === "tested" || usage === "assigned") return;
    // An alias is reported where it is made and where it is called, not at each step between.
    if (usage === "followed" && !/^(Identifier|MemberExpression|CallExpression)$/.test(node.type)) return;
    if (usage === "followed" && /^(Sequence|Chain)Expression$/.test(node.parent?.type ?? "")) return;
    scan.report(
      "code/eval",
      node,
      "eval runs text as code, which review cannot see. Use JSON.parse, or write the code out.",
    );
  },

  call(call, scan) {
    const { node, name, callee, args } = call;
    if (TIMER.test(name) && timerGetsText(call, scan)) {
      scan.report("code/eval", node, `${name} is given text to run as code. Pass it a function.`);
    } else if (buildsFromText(call, scan)) {
      reportChain(callee, scan);
    } else if (!RUNS_TEXT.test(name)) {
      return;
    }
    if (name === "Function" && !isChain(callee, scan)) reportFunction(node, scan);
    reportHiddenCode(
      node,
      args.filter((arg) => !isFunction(arg)),
      scan,
    );
  },
};
