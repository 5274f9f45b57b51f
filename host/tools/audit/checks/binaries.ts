import type { AnyNode } from "acorn";
import type { RuleId } from "../../../pipeline/review/rules.ts";
import { sha256 } from "../../../project/records.ts";
import type { Check } from "../scan/check.ts";
import type { FileScan } from "../scan/file-scan.ts";
import type { ScriptScan } from "../scan/script-scan.ts";
import { decodedStart, MIN_ENCODED_LENGTH } from "./encoded.ts";

/** The first bytes of each format, in hex. */
const SIGNATURES: [RegExp, string][] = [
  [/^0061736d/, "WebAssembly"],
  [/^7f454c46/, "an ELF program"],
  [/^(feedfac[ef]|c[ef]faedfe|cafebabe0000)/, "a Mach-O program"],
  [/^4d5a(90|50|78|00)00/, "a Windows program"],
];
const NATIVE_FILE = /\.(node|dll|dylib|exe|so(\.\d+)*)$/i;
const LOADS_WASM = /^WebAssembly\.(Module|compile|instantiate)(Streaming)?$/;

function formatOf(bytes: Uint8Array | undefined): string | undefined {
  if (!bytes) return undefined;
  const hex = Buffer.from(bytes.subarray(0, 8)).toString("hex");
  return SIGNATURES.find(([signature]) => signature.test(hex))?.[1];
}

function formatOfText(text: string): string | undefined {
  const isRaw = /^[^ -~]|^MZ/.test(text);
  return formatOf(isRaw ? Buffer.from(text.slice(0, 8), "latin1") : decodedStart(text));
}

/** A text that is put together from pieces, none of which gives the format away. */
function formatOfAssembled(node: AnyNode, scan: ScriptScan): string | undefined {
  const [text] = scan.strings(node);
  const isWhole = node.parent?.type !== "BinaryExpression";
  const isWritten =
    text &&
    scan.module.syntax.code.slice(node.start, node.start + 40).includes(text.slice(0, MIN_ENCODED_LENGTH));
  return text && isWhole && !isWritten ? formatOf(decodedStart(text)) : undefined;
}

function formatOfNode(node: AnyNode, scan: ScriptScan): string | undefined {
  if (node.type === "CallExpression" || node.type === "BinaryExpression")
    return formatOfAssembled(node, scan);
  if (node.type === "Literal" && typeof node.value === "string") return formatOfText(node.value);
  if (node.type === "TemplateElement") return formatOfText(node.value.cooked?.trimStart() ?? "");
  // A bare signature of four bytes is how code recognises a file type.
  if (node.type !== "ArrayExpression" || node.elements.length < 8) return undefined;
  const bytes = node.elements.slice(0, 8).map((item) => (item?.type === "Literal" ? item.value : undefined));
  return bytes.every((byte) => typeof byte === "number") ? formatOf(Buffer.from(bytes)) : undefined;
}

function accusation(format: string): [RuleId, string] {
  const rule = format === "WebAssembly" ? "binary/wasm" : "binary/native";
  return [rule, `This is ${format}, which review cannot read. Check where it came from.`];
}

function reportInFile(scan: FileScan, format: string, offset: number): void {
  const [rule, message] = accusation(format);
  scan.reportAt(rule, offset, message, () => sha256(scan.source.contents));
}

/** Compiled code, as a file or inside the source. */
export const binaries: Check = {
  file(scan) {
    const { contents, file, loader } = scan.source;
    const byContent =
      typeof contents === "string" ? loader === "text" && formatOfText(contents) : formatOf(contents);
    const byName = NATIVE_FILE.test(file) ? "a native program" : /\.wasm$/i.test(file) && "WebAssembly";
    const format = byContent || byName;
    if (format) reportInFile(scan, format, 0);
    for (const { index, 1: start = "" } of loader === "json"
      ? scan.text.matchAll(/"([\w+/=-]{11,64})/g)
      : []) {
      const embedded = formatOfText(start);
      if (embedded) reportInFile(scan, embedded, index);
    }
  },

  node(node, scan) {
    const format = formatOfNode(node, scan);
    if (!format) return;
    const [rule, message] = accusation(format);
    scan.report(rule, node, message);
  },

  call({ node, name }, scan) {
    if (LOADS_WASM.test(name)) {
      scan.report(
        "binary/wasm",
        node,
        "This loads WebAssembly, which review cannot read. Check where it came from.",
      );
    }
  },
};
