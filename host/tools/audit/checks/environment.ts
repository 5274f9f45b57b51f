import type { AnyNode } from "acorn";
import { argumentsAt, callersOf } from "../../../pipeline/review/flow/callers.ts";
import { ANY_KEY } from "../../../pipeline/review/flow/members.ts";
import { variablesOf } from "../../../pipeline/review/flow/properties.ts";
import {
  type CallNode,
  type ClassNode,
  isCall,
  isClass,
  isFunction,
} from "../../../pipeline/review/syntax/nodes.ts";
import type { Check, Reference } from "../scan/check.ts";
import type { ScriptScan } from "../scan/script-scan.ts";

const MAX_FOLLOWED = 100;
const VARIABLE = /^process\.env\.([^.(]+)$/;
const TAKES_ONE_KEY = /^(Object\.hasOwn|Reflect\.(get|has)|.*\.hasOwnProperty\.call|Boolean)$/;
const COPIES = /^(JSON\.stringify|structuredClone|Object\.(entries|values|assign)|node:util\.inspect)$/;

/** Whether the argument lands in a parameter of the plugin's own, where the checks meet it again. */
function isReceived(node: AnyNode, call: CallNode, scan: ScriptScan): boolean {
  const index = (call.arguments.slice(0, MAX_FOLLOWED) as AnyNode[]).indexOf(node);
  return scan.values(call.callee).some((callee) => {
    if (callee.kind !== "code" || callee.frame.module.source.library !== scan.source.library) return false;
    const fn = isClass(callee.node) ? constructorOf(callee.node) : callee.node;
    if (!isFunction(fn) || (fn.params[index]?.type ?? "RestElement") === "RestElement") return false;
    const callers = callersOf(scan.flow, fn, callee.frame.module);
    return fn === call.callee || callers.some(({ args }) => args === call.arguments);
  });
}

function constructorOf({ body }: ClassNode): AnyNode | undefined {
  return body.body.flatMap((member) =>
    member.type === "MethodDefinition" && member.kind === "constructor" ? member.value : [],
  )[0];
}

/** Whether the evaluator follows the value into a function, or out of one that is only ever called here. */
function staysInSight(node: AnyNode, scan: ScriptScan): boolean {
  const { parent } = node;
  if (isCall(parent))
    return (
      scan.names(parent.callee).some((name) => TAKES_ONE_KEY.test(name)) || isReceived(node, parent, scan)
    );
  const fn = parent?.type === "ReturnStatement" ? parent.owner : parent;
  const reads = isFunction(fn)
    ? variablesOf(fn).flatMap((variable) => variable.reads.slice(0, MAX_FOLLOWED))
    : [];
  return reads.length > 0 && reads.length < MAX_FOLLOWED && reads.every((read) => argumentsAt(read));
}

function takesEverything({ node, name, usage }: Reference, scan: ScriptScan): boolean {
  if (usage !== "argument" && usage !== "escapes") return false;
  if (name === "process.env") return !staysInSight(node, scan);
  const { parent } = node;
  const isCopied = isCall(parent)
    ? scan.names(parent.callee).some((callee) => COPIES.test(callee))
    : parent?.type === "SpreadElement";
  return name === "process" && isCopied;
}

/** Which environment variables are read, and code that takes them all. */
export const environment: Check = {
  reference(reference, scan) {
    const { node, name, usage } = reference;
    const variable = VARIABLE.exec(name)?.[1];
    if (variable && usage !== "assigned" && !(variable in Object.prototype)) {
      scan.use("env", node, variable === ANY_KEY ? null : variable);
    } else if (takesEverything(reference, scan)) {
      scan.use("env", node, null);
      scan.report(
        "code/environment-dump",
        node,
        "This takes the whole environment. Read each variable by its name.",
      );
    }
  },
};
