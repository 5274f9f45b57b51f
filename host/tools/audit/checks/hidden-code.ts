import type { AnyNode } from "acorn";
import { externalNames, type Value } from "../../../pipeline/review/flow/values.ts";
import { isCall, isFunction, keyOf } from "../../../pipeline/review/syntax/nodes.ts";
import type { ScriptScan } from "../scan/script-scan.ts";
import { type Ingredient, ingredientsOf } from "../scan/trace.ts";

const DECODER =
  /^(atob|Uint8Array\.from(Base64|Hex)|DecompressionStream|node:zlib\.\w+|node:crypto\.(createDecipher\w*|\w+Decrypt)|crypto\.subtle\.decrypt)$/;
const CONVERTER = /^(unescape|decodeURI(Component)?|String\.from(CharCode|CodePoint)|TextDecoder)$/;
/** A compiler or a template engine converts text somewhere, so in a library only a conversion close by counts. */
const CLOSE_BY = 16;
const DOWNLOADER = /^(fetch|XMLHttpRequest|node:https?\.(get|request))$/;
const INPUTS_TRACED = 4;

function isEncoding(value: Value): boolean {
  return value.kind === "data" && /^(base64(url)?|hex)$/i.test(String(value.data).slice(0, 10));
}

function unpacks({ node, values }: Ingredient): boolean {
  if (externalNames(values).some((name) => DECODER.test(name))) return true;
  return isCall(node.parent) && node.parent.arguments[1] === node && values.some(isEncoding);
}

export function decodes(ingredient: Ingredient): boolean {
  const { node, values } = ingredient;
  const reverses =
    node.type === "MemberExpression" && (keyOf(node) === "reverse" || keyOf(node) === "toReversed");
  return reverses || unpacks(ingredient) || externalNames(values).some((name) => CONVERTER.test(name));
}

/** Reports `node`, which runs its inputs as code, if one of them was decoded or downloaded first. */
export function reportHiddenCode(node: AnyNode, inputs: AnyNode[], scan: ScriptScan): void {
  const texts = inputs.filter((input) => !isFunction(input)).slice(-INPUTS_TRACED);
  const ingredients = texts.flatMap((input) => ingredientsOf(scan, input));
  const downloads = ingredients.some(({ values }) =>
    externalNames(values).some((name) => DOWNLOADER.test(name)),
  );
  const near = scan.source.library ? ingredients.slice(0, CLOSE_BY) : ingredients;
  if (!downloads && !ingredients.some(unpacks) && !near.some(decodes)) return;
  const message = `This runs ${downloads ? "downloaded" : "decoded"} data as code, which no review can read. Ship the code as source.`;
  const payload = ingredients.flatMap((part) =>
    part.node.type === "Literal" ? [String(part.node.value)] : [],
  );
  scan.report("code/decoded-execution", node, message, payload.join());
}
