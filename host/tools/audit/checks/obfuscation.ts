import type { AnyNode } from "acorn";
import { isFunction, nameOf } from "../../../pipeline/review/syntax/nodes.ts";
import type { Check } from "../scan/check.ts";
import type { ScriptScan } from "../scan/script-scan.ts";

/** As obfuscators name things: `_0x4f2a`, `a0_0x1b`, or only `$`, `_` and look-alike letters. */
const GENERATED_NAME = /_0x[\da-f]{2,}$|^[$_]{3,}$|^[Il1]{5,}$|^[O0o]{5,}$/;
const GENERATED_NAMES_TO_REPORT = 3;
const COERCIONS_TO_REPORT = 3;
const MINIFIED = { lineLength: 500, statements: 12 };

function report(node: AnyNode, sign: string, scan: ScriptScan): void {
  const message = `The code looks obfuscated: ${sign}. Ship its readable source.`;
  scan.report("code/obfuscated", node, message, String(scan.module.syntax.nodes.length));
}

/** `![]`, `+[]`, `[] + []` and the like, from which any program can be spelled. */
function coercesEmptyArray(node: AnyNode): boolean {
  if (node.type !== "ArrayExpression" || node.elements.length > 0) return false;
  const { parent } = node;
  return (
    parent?.type === "UnaryExpression" || (parent?.type === "BinaryExpression" && parent.operator === "+")
  );
}

function isInTry(node: AnyNode): boolean {
  let { parent } = node;
  for (let steps = 0; parent && steps < 6; steps++, { parent } = parent)
    if (parent.type === "TryStatement") return true;
  return false;
}

/** `table["push"](table["shift"]())`, with which obfuscators shuffle their table of strings until it parses. */
function rotatesTable(node: AnyNode, scan: ScriptScan): boolean {
  if (node.type !== "CallExpression" || node.arguments[0]?.type !== "CallExpression") return false;
  if (scan.propertyName(node.callee) !== "push" || scan.propertyName(node.arguments[0].callee) !== "shift")
    return false;
  const isComputed = node.callee.type === "MemberExpression" && node.callee.computed;
  const around = scan.module.syntax.code.slice(Math.max(0, node.start - 2000), node.start);
  return isComputed || (isInTry(node) && around.includes("parseInt"));
}

function isPacker(node: AnyNode): boolean {
  return isFunction(node) && node.params.length === 6 && /^packe[dr]$/.test(node.params.map(nameOf).join(""));
}

function checkMinified(scan: ScriptScan): void {
  const long = scan.text.split("\n").some((line) => line.length >= MINIFIED.lineLength);
  if (!long) return;
  const statements = new Map<number, number>();
  for (const node of scan.module.syntax.nodes) {
    if (!/(Statement|Declarator|CallExpression)$/.test(node.type)) continue;
    const { line, column } = scan.module.place(node);
    const count = (statements.get(line) ?? 0) + 1;
    statements.set(line, count);
    if (count >= MINIFIED.statements && column >= MINIFIED.lineLength * 0.8) {
      const message =
        "This line is minified code, which a reviewer cannot read. Ship its source, or declare it as a library.";
      scan.reportAt(
        "code/minified",
        scan.offsetOf(node) - column + 1,
        message,
        () => scan.text.split("\n")[line - 1] ?? "",
      );
      return;
    }
  }
}

/** The marks that obfuscators, packers and minifiers leave on a file. */
export const obfuscation: Check = {
  script(scan) {
    const { nodes } = scan.module.syntax;
    const generated = nodes.filter((node) => node.written && GENERATED_NAME.test(nameOf(node).slice(0, 40)));
    const coercions = nodes.filter(coercesEmptyArray);
    const packer = nodes.find(isPacker);
    const rotation = nodes.find((node) => rotatesTable(node, scan));
    if (packer) report(packer, "it unpacks itself", scan);
    else if (rotation) report(rotation, "it shuffles a table of strings", scan);
    else if (new Set(generated.map(nameOf)).size >= GENERATED_NAMES_TO_REPORT)
      report(generated[0] as AnyNode, "its names are scrambled", scan);
    else if (coercions.length >= COERCIONS_TO_REPORT)
      report(coercions[0] as AnyNode, "it spells values with brackets", scan);
    else if (!scan.source.library) checkMinified(scan);
  },
};
