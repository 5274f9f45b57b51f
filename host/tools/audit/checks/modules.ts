import { isBuiltin } from "node:module";
import type { AnyNode } from "acorn";
import { GUEST_MODULES } from "../../../../sandbox/wire/polyfills.ts";
import { quoted } from "../../../pipeline/review/rules.ts";
import { nameOf } from "../../../pipeline/review/syntax/nodes.ts";
import type { Check } from "../scan/check.ts";
import type { ScriptScan } from "../scan/script-scan.ts";
import { reportHiddenCode } from "./hidden-code.ts";

/** Libraries often ask for other modules, such as `fs`, on paths that a plugin never takes. */
const DANGEROUS = /^(child_process|cluster|dgram|inspector|repl|vm|wasi|worker_threads)\b/;
const URL_SCHEME = /^(data|https?|blob):/i;

function checkSpecifier(node: AnyNode, specifier: string, scan: ScriptScan): void {
  if (URL_SCHEME.test(specifier)) {
    scan.report(
      "code/decoded-execution",
      node,
      "This imports code from a URL, which no review can read. Ship it as source.",
    );
  }
  const name = specifier.replace(/^node:/, "");
  const isWithheld =
    isBuiltin(specifier) && scan.module.target(specifier)?.kind !== "file" && !GUEST_MODULES.includes(name);
  if (isWithheld && (!scan.source.library || DANGEROUS.test(name))) {
    scan.report(
      "code/unavailable-module",
      node,
      `This reaches for ${quoted(`node:${name}`)}, which the sandbox withholds. Remove it.`,
    );
  }
}

function isWrittenOut(node: AnyNode): boolean {
  if (node.type === "ConditionalExpression")
    return [node.consequent, node.alternate].every(({ type }) => type === "Literal");
  return node.type === "Literal" || (node.type === "TemplateLiteral" && node.expressions.length === 0);
}

function checkImport(node: AnyNode, argument: AnyNode | undefined, scan: ScriptScan): void {
  if (!argument) return;
  const specifiers = scan.strings(argument);
  for (const specifier of specifiers) checkSpecifier(node, specifier, scan);
  if (isWrittenOut(argument)) return;
  for (const value of scan.values(argument))
    if (value.kind === "prefix" && URL_SCHEME.test(value.text)) checkSpecifier(node, value.text, scan);
  const result = specifiers[0] === undefined ? "" : ` It works out to ${quoted(specifiers[0])}.`;
  scan.report(
    "code/computed-import",
    node,
    `The module's name is computed, so it was not bundled or reviewed.${result} Write the name out.`,
  );
  reportHiddenCode(node, [argument], scan);
}

/** What is imported, and imports whose names are put together at run time. */
export const modules: Check = {
  node(node, scan) {
    if (node.type === "ImportExpression") checkImport(node, node.source, scan);
    else if ("source" in node && node.source) checkSpecifier(node.source, nameOf(node.source), scan);
  },

  call({ node, name, args }, scan) {
    if (name === "require") checkImport(node, args[0], scan);
  },

  reference({ node, name, usage }, scan) {
    if (name === "require" && usage === "argument" && !scan.source.library) {
      const [receiver] = node.parent?.type === "CallExpression" ? scan.values(node.parent.callee) : [];
      if (receiver?.kind === "code") return;
      scan.report(
        "code/computed-import",
        node,
        "require is passed on, so review cannot tell what it loads. Call it directly.",
      );
    }
  },
};
