import { ANY_KEY } from "../../../pipeline/review/flow/members.ts";
import { quoted } from "../../../pipeline/review/rules.ts";
import type { Check } from "../scan/check.ts";

const INTERNALS = [
  /^process\.(binding|_linkedBinding|dlopen|mainModule|kill|execve|report|_debugProcess|chdir|setuid|setgid)$/,
  /^(require\.(cache|extensions|main\.\w+)|module\.(constructor|children|parent\.\w+))$/,
  /^node:module(\.Module)?\.(_\w+|register|registerHooks|prototype)$/,
  /^(arguments\.callee\.caller|Error\.prepareStackTrace)$/,
  /^(Deno|Bun)\.(Command|run|spawn|spawnSync|dlopen)$/,
];
/** The global object, or the process, with a property that review could not name. */
const COMPUTED = new Set([`globalThis.${ANY_KEY}`, `process.${ANY_KEY}`]);

/** Doors to the runtime itself, and lookups that could open any of them. */
export const internals: Check = {
  reference({ node, name, usage }, scan) {
    if (
      usage === "tested" ||
      (node.type !== "MemberExpression" && node.type !== "CallExpression" && usage !== "called")
    )
      return;
    if (INTERNALS.some((pattern) => pattern.test(name))) {
      scan.report(
        "code/host-internals",
        node,
        `${quoted(name)} is a way into the runtime itself. Remove it.`,
      );
    } else if (COMPUTED.has(name) && usage !== "assigned") {
      const message =
        "This looks up a global by a computed name, which could be eval or anything else. Write the name out.";
      scan.report("code/computed-global", node, message);
    }
  },

  node(node, scan) {
    if (node.type === "WithStatement") {
      scan.report(
        "code/computed-global",
        node.object,
        "Inside `with`, any name may mean something else. Remove it.",
      );
    }
  },

  call({ node, name, args }, scan) {
    if (
      /^Object\.(values|entries|getOwnPropertyDescriptors)$/.test(name) &&
      scan.names(args[0]).includes("globalThis")
    ) {
      scan.report(
        "code/computed-global",
        node,
        "This takes every global at once, so review cannot tell which are used. Name them.",
      );
    }
  },
};
