// Edits that touch only the characters they must. Printing a parsed document again would restyle the whole file.
import {
  Document,
  isCollection,
  isMap,
  isNode,
  isPair,
  isScalar,
  type Node,
  type Pair,
  visit,
  type YAMLMap,
  type YAMLSeq,
} from "yaml";
import { type Data, type DataPath, isRecord } from "../records.ts";

type Collection = YAMLMap | YAMLSeq;

/** Every scalar stays on one line, and strings such as `no` get quotes, for the sake of older parsers. */
function render(value: unknown, collectionStyle: "any" | "flow"): string {
  const document = new Document(value, { compat: "yaml-1.1", aliasDuplicateObjects: false });
  visit(document, {
    Scalar(_key, scalar) {
      if (typeof scalar.value === "string" && /\n|^<<$|^---|^\.\.\./.test(scalar.value))
        scalar.type = "QUOTE_DOUBLE";
    },
  });
  return document.toString({
    collectionStyle,
    lineWidth: 0,
    doubleQuotedAsJSON: true,
    flowCollectionPadding: false,
  });
}

export function blockText(value: unknown, indent = 0): string {
  return render(value, "any").replace(/[^\n]+/g, (line) => " ".repeat(indent) + line);
}

function flowText(value: unknown): string {
  // Inside a list, a scalar is quoted as a flow collection needs it to be.
  return render([value], "flow").slice(1, -2);
}

function rangeOf(node: unknown): [start: number, end: number] {
  const [start = 0, end = 0] = (isNode(node) && node.range) || [];
  return [start, end];
}

function startOf(item: unknown): number {
  return rangeOf(isPair(item) ? item.key : item)[0];
}

/** Where an item's last value ends, before any comments that follow it. */
function endOf(item: unknown): number {
  if (isPair(item)) {
    const [start, end] = rangeOf(item.value);
    return end > start ? endOf(item.value) : endOf(item.key);
  }
  return isCollection(item) && !item.flow ? endOf(item.items.at(-1)) : rangeOf(item)[1];
}

function lineStart(text: string, offset: number): number {
  return text.slice(0, offset).lastIndexOf("\n") + 1;
}

function nextLine(text: string, offset: number): number {
  return text.indexOf("\n", offset - 1) + 1;
}

function indentAt(text: string, offset: number): number {
  return text.slice(lineStart(text, offset)).search(/[^ ]/);
}

function splice(text: string, start: number, end: number, replacement: string): string {
  return text.slice(0, start) + replacement + text.slice(end);
}

function itemAt(collection: Collection, step: string | number): unknown {
  if (!isMap(collection)) return collection.items[Number(step)];
  return collection.items.find(({ key }) => isScalar(key) && String(key.value) === step);
}

function nest(path: DataPath, value: unknown): unknown {
  return path.reduceRight((inner, step) => (typeof step === "number" ? [inner] : { [step]: inner }), value);
}

function addItem(text: string, collection: Collection, item: unknown): string {
  const last = collection.items.at(-1);
  if (collection.flow) {
    const at = last === undefined ? startOf(collection) + 1 : endOf(last);
    return splice(text, at, at, `${last === undefined ? "" : ", "}${flowText(item).slice(1, -1)}`);
  }
  const at = nextLine(text, endOf(last));
  return splice(text, at, at, blockText(item, indentAt(text, startOf(collection.items[0]))));
}

function replaceValue(
  text: string,
  holder: Pair | undefined,
  node: unknown,
  value: unknown,
  inFlow: boolean,
): string {
  const [start, end] = rangeOf(node);
  const tight = text.slice(0, start).replace(/ +$/, "").length;
  if (inFlow || !isRecord(value)) {
    return splice(text, tight, end, ` ${flowText(value)}${text[end] === "#" ? " " : ""}`);
  }
  const at = holder ? nextLine(text, endOf(holder)) : text.length;
  const added = splice(text, at, at, blockText(value, holder ? indentAt(text, startOf(holder)) + 2 : 0));
  return end > start ? splice(added, tight, end, "") : added;
}

/**
 * Adds a key or list item, with any parents that it lacks, or replaces a scalar. A new key may bring `siblings`.
 * `text` ends in a newline.
 */
export function spliceSet(
  text: string,
  root: Node | null,
  path: DataPath,
  value: unknown,
  siblings?: Data,
): string {
  const last = siblings ? { [path.at(-1) as string]: value, ...siblings } : nest(path.slice(-1), value);
  let node: unknown = root;
  let holder: Pair | undefined;
  let inFlow = false;
  for (const [depth, step] of path.entries()) {
    const rest = nest(path.slice(depth, -1), last);
    if (!isCollection(node) || (isMap(node) && node.items.length === 0)) {
      return replaceValue(text, holder, node, rest, inFlow);
    }
    const item = itemAt(node, step);
    if (item === undefined) return addItem(text, node, rest);
    inFlow = node.flow ?? false;
    holder = isPair(item) ? item : undefined;
    node = holder ? holder.value : item;
  }
  return replaceValue(text, holder, node, value, inFlow);
}

/** The span of text that holds a key and its value, or undefined when the text does not spell that key out. */
export function spanOf(
  text: string,
  root: Node | null,
  path: DataPath,
): [start: number, end: number] | undefined {
  let map: unknown;
  let pair: unknown;
  for (const step of path) {
    map = isPair(pair) ? pair.value : root;
    pair = isMap(map) ? itemAt(map, step) : undefined;
    if (!pair) return undefined;
  }
  const { flow, items } = map as YAMLMap;
  if (!flow) return [lineStart(text, startOf(pair)), nextLine(text, endOf(pair))];
  const index = items.indexOf(pair as Pair);
  if (index > 0) return [endOf(items[index - 1]), endOf(pair)];
  const separator = /^\s*,?\s*/.exec(text.slice(endOf(pair))) as RegExpExecArray;
  return [startOf(pair), endOf(pair) + separator[0].length];
}
