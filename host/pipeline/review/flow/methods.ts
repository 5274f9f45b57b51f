// Methods of strings and arrays whose contents are known.

import type { Evaluator } from "./evaluator.ts";
import { costOf, foldMethod, itemsOf, literal } from "./fold.ts";
import { invoke } from "./invoke.ts";
import { elementsOf } from "./members.ts";
import {
  allData,
  type Code,
  type Data,
  data,
  type Frame,
  isPrimitive,
  onlyData,
  type Primitive,
  settle,
  UNKNOWN,
  type Value,
} from "./values.ts";

const MAX_ITEMS = 200;

function mapItems(flow: Evaluator, receiver: Data, callback: Value[], frame: Frame): Primitive[] | undefined {
  const items = itemsOf(receiver) ?? [];
  if (items.length === 0 || items.length > MAX_ITEMS) return undefined;
  const mapped = allData(
    items.map((item, index) => invoke(flow, callback, [data(item), data(index)], frame)),
  );
  return mapped?.every(isPrimitive) ? mapped : undefined;
}

/** `receiver.map(callback)`, or `Array.from(receiver, callback)`. */
export function mapData(
  flow: Evaluator,
  receiver: Data,
  callback: Value[],
  frame: Frame,
  asBytes: boolean,
): Value[] {
  const mapped = mapItems(flow, receiver, callback, frame);
  return mapped ? data(asBytes ? Buffer.from(mapped as number[]) : mapped) : UNKNOWN;
}

function reduceData(flow: Evaluator, receiver: Data, [callback, start]: Value[][], frame: Frame): Value[] {
  const items = itemsOf(receiver)?.map(data) ?? [];
  const steps = start ? [start, ...items] : items;
  if (!callback || steps.length === 0 || steps.length > MAX_ITEMS) return UNKNOWN;
  return steps.reduce((total, item) => settle(invoke(flow, callback, [total, item], frame)));
}

/** `text.replace(pattern, callback)`, as a letter-by-letter cipher is written. */
function replaceEach(
  flow: Evaluator,
  text: string,
  pattern: RegExp,
  callback: Value[],
  frame: Frame,
): Value[] {
  const matches = onlyData(foldMethod(text, "match", [pattern]))?.data;
  const replacements = mapItems(flow, matches, callback, frame);
  return replacements ? literal(text.replace(pattern, () => String(replacements.shift()))) : UNKNOWN;
}

export function callDataMethod(
  flow: Evaluator,
  receiver: Data,
  name: string,
  args: Value[][],
  frame: Frame,
): Value[] {
  const [first = UNKNOWN, second = UNKNOWN] = args;
  if (!flow.spend(costOf([receiver, ...args.map((values) => onlyData(values)?.data)]))) return UNKNOWN;
  if (name === "map") return mapData(flow, receiver, first, frame, receiver instanceof Uint8Array);
  if (name === "reduce") return reduceData(flow, receiver, args, frame);
  const known = allData(args);
  if (known) return foldMethod(receiver, name, known);
  const pattern = onlyData(first)?.data;
  const isReplacing = name.startsWith("replace") && typeof receiver === "string" && pattern instanceof RegExp;
  return isReplacing ? replaceEach(flow, receiver, pattern, second, frame) : UNKNOWN;
}

/** Methods that hand back an array's own items, in whatever order. */
export function callArrayMethod(flow: Evaluator, array: Code, name: string): Value[] {
  if (/^(at|find|findLast|pop|shift)$/.test(name)) return elementsOf(flow, [array]);
  return /^(filter|slice|concat|reverse|sort)$/.test(name) ? [array, ...UNKNOWN] : UNKNOWN;
}
