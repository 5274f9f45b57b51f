import type { AnyNode } from "acorn";
import { PLUGGABLES } from "../../../pipeline/review/flow/values.ts";
import { quoted } from "../../../pipeline/review/rules.ts";
import { type Key, keyOf } from "../../../pipeline/review/syntax/nodes.ts";
import type { Check } from "../scan/check.ts";
import type { ScriptScan } from "../scan/script-scan.ts";

const PROTOTYPE =
  /^([A-Z]\w*|globalThis\.\?|node:[\w/.]+|offshoot[:/][\w.]+)\.prototype$|\.__proto__$|\.constructor\.prototype$/;
const NAMESPACE =
  /^(Object|Array|String|Number|JSON|Math|Reflect|Promise|Date|Function|Symbol|RegExp|Buffer|URL|console|crypto|crypto\.subtle|process\.std(out|err)|node:[\w/]+|offshoot\/sdk(\.\w+)?)$/;
const GLOBAL =
  /^(Object|Array|String|Number|JSON|Math|Reflect|Promise|Proxy|Date|Function|RegExp|Error|Map|Set|Buffer|URL|Request|Response|Headers|console|crypto|process|eval|fetch|require|set(Timeout|Interval|Immediate)|queueMicrotask|structuredClone|atob|btoa)$/;
const CHANGES_FIRST_ARGUMENT = /^(Object|Reflect)\.setPrototypeOf$|^Reflect\.deleteProperty$/;

function checkChange(at: AnyNode, owners: string[], key: Key | undefined, scan: ScriptScan): void {
  for (const owner of owners) {
    const [name = "?"] = key === undefined ? [] : scan.keys(key);
    if (PROTOTYPE.test(owner)) {
      const what = owner.includes("?") ? "a prototype" : quoted(owner.replace(`${PLUGGABLES}.`, ""));
      scan.report(
        "code/prototype-change",
        at,
        `This changes ${what}, and so every object of that kind. Use a function or a subclass.`,
      );
    } else if (owner === "globalThis" ? GLOBAL.test(name) : NAMESPACE.test(owner)) {
      const what = quoted(owner === "globalThis" ? name : `${owner}.${name}`);
      scan.report(
        "code/global-change",
        at,
        `This replaces ${what} for all the code in the isolate. Wrap it instead.`,
      );
    }
  }
}

/** Deleted, or assigned by destructuring or a loop. */
function isChangedInPlace({ parent, assigned }: AnyNode): boolean {
  if (parent?.type === "UnaryExpression") return parent.operator === "delete";
  return assigned === true && parent?.type !== "AssignmentExpression";
}

/** Changes to what all code shares. */
export const builtIns: Check = {
  write({ at, target, key }, scan) {
    checkChange(at, scan.names(target), key, scan);
  },

  call({ node, name, args }, scan) {
    if (CHANGES_FIRST_ARGUMENT.test(name)) checkChange(node, scan.names(args[0]), undefined, scan);
    const definer = /^(.*)\.__define[GS]etter__$/.exec(name);
    if (definer) checkChange(node, definer.slice(1), args[0], scan);
  },

  node(node, scan) {
    if (node.type === "MemberExpression" && isChangedInPlace(node)) {
      checkChange(node, scan.names(node.object), keyOf(node), scan);
    } else if (node.type === "AssignmentExpression" && node.left.variable && !node.left.variable.scope) {
      checkChange(node, ["globalThis"], node.left.variable.name, scan);
    }
  },
};
