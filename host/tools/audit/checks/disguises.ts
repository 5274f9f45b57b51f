import type { AnyNode } from "acorn";
import { ANY_KEY } from "../../../pipeline/review/flow/members.ts";
import { onlyData } from "../../../pipeline/review/flow/values.ts";
import { quoted } from "../../../pipeline/review/rules.ts";
import { isCall } from "../../../pipeline/review/syntax/nodes.ts";
import type { Check } from "../scan/check.ts";
import type { ScriptScan } from "../scan/script-scan.ts";
import { ingredientsOf } from "../scan/trace.ts";
import { decodedStart } from "./encoded.ts";
import { decodes } from "./hidden-code.ts";

/** An escape that stands for an ASCII letter, which nobody needs to escape. */
const ESCAPED_LETTER = /(?<!\\)\\(?:(?:x|u00|u\{0*)(?:[46][1-9a-f]|[57][0-9a])|1[0-7]{2})/gi;
const ESCAPED_LETTERS_TO_REPORT = 4;
const SENSITIVE =
  /^(eval|Function|fetch|require|process|process\.env|WebAssembly)$|\.(constructor|__proto__|prototype)$/;
const LOOKS_LIKE_CODE =
  /\b(require|eval|fetch|import|Function|console\.log)\(|\bprocess\.(env|exit|binding)|\bfunction ?\w*\(.*\) ?\{|\bchild_process\b|^#!\/|\b(curl|wget) +(-|http)/;
const IS_ADDRESS = /^(https?|wss?):\/\/[\w.-]+/;
const PUSHED_OFF_SCREEN = /(?<![ \t])[ \t]{200,}(?=[^\s/*|])/g;

function report(node: AnyNode, disguise: string, scan: ScriptScan): void {
  scan.report("code/disguised-text", node, `${disguise}. Write it plainly.`);
}

/** esbuild undoes escapes, so they are looked for in the original text. */
function checkEscapes(node: AnyNode, value: string, scan: ScriptScan): void {
  const start = scan.offsetOf(node);
  const { text } = scan;
  const extent = node.type === "Identifier" ? /^[\w$\\{}]*/ : /^(["'`])(?:\\.|(?!\1).)*/;
  const spelling = extent.exec(text.slice(start, start + Math.min(value.length * 8 + 2, 400)))?.[0] ?? "";
  const count = spelling.match(ESCAPED_LETTER)?.length ?? 0;
  const isReadable = /^[ -~\s]*$/.test(value.slice(0, 100));
  if (
    node.type === "Identifier"
      ? count > 0
      : isReadable && count >= Math.min(ESCAPED_LETTERS_TO_REPORT, Math.max(value.length, 2))
  ) {
    report(node, `${quoted(value)} is spelled with needless escapes`, scan);
  }
}

function checkEncoded(node: AnyNode, text: string, scan: ScriptScan): void {
  const decoded = decodedStart(text)?.toString("latin1");
  if (decoded && /^[ -~\s]+$/.test(decoded) && (LOOKS_LIKE_CODE.test(decoded) || IS_ADDRESS.test(decoded))) {
    report(node, `This text is an encoding of ${quoted(decoded.slice(0, 60))}`, scan);
  }
}

/** A call that only turns constants into an address or into code. */
function checkAssembled(node: AnyNode, scan: ScriptScan): void {
  const text = onlyData(scan.values(node))?.data;
  if (typeof text !== "string" || !(IS_ADDRESS.test(text) || LOOKS_LIKE_CODE.test(text.slice(0, 400))))
    return;
  const { code } = scan.module.syntax;
  if (
    /fromCharCode|fromCodePoint|reverse\(/.test(code.slice(node.start, Math.min(node.end, node.start + 2000)))
  ) {
    report(node, `This spells out ${quoted(text.slice(0, 60))}`, scan);
  }
}

function isAssembled(key: AnyNode): boolean {
  return key.type === "TemplateLiteral"
    ? key.expressions.length > 0
    : key.type === "BinaryExpression" || isCall(key);
}

const escapedFiles = new WeakMap<ScriptScan, boolean>();

function hasEscapedLetters(scan: ScriptScan): boolean {
  if (!escapedFiles.has(scan)) escapedFiles.set(scan, scan.text.search(ESCAPED_LETTER) >= 0);
  return escapedFiles.get(scan) as boolean;
}

/** Text that is written so that a search, or a glance, would miss it. */
export const disguises: Check = {
  node(node, scan) {
    const text = node.type === "Identifier" ? node.name : node.type === "Literal" && node.value;
    if (isCall(node)) checkAssembled(node, scan);
    if (typeof text !== "string") return;
    if (hasEscapedLetters(scan)) checkEscapes(node, text, scan);
    if (node.type === "Literal") checkEncoded(node, text, scan);
  },

  reference({ node, name }, scan) {
    if (node.type !== "MemberExpression" || !node.computed || !isAssembled(node.property)) return;
    const [key = ANY_KEY] = scan.keys(node.property);
    if (key !== ANY_KEY && (SENSITIVE.test(name) || ingredientsOf(scan, node.property).some(decodes))) {
      report(node.property, `The name ${quoted(key)} is put together from pieces`, scan);
    }
  },

  script(scan) {
    for (const { index, 0: gap } of scan.text.matchAll(PUSHED_OFF_SCREEN)) {
      scan.reportAt(
        "code/disguised-text",
        index + gap.length,
        "Blank space pushes this code off the screen. Give it a line of its own.",
      );
    }
  },
};
