import type { AnyNode } from "acorn";
import { type CallNode, isFunction, keyOf, spelledName } from "../syntax/nodes.ts";
import type { Evaluator } from "./evaluator.ts";
import { external } from "./externals.ts";
import { foldFunction, foldMethod, itemsOf } from "./fold.ts";
import { importedValues, requiredValues } from "./imports.ts";
import {
  type Data,
  data,
  externalNames,
  type Frame,
  isPrimitive,
  knownStrings,
  onlyData,
  settle,
  UNKNOWN,
  type Value,
} from "./values.ts";

/** How many calls one call in the source may lead to. */
const CALLS_FOLLOWED = 200;

/** Compilers' helpers that return their first argument, or a copy of it. */
const INTEROP_HELPER =
  /(^|\.)(__toESM|__toCommonJS|__importStar|__importDefault|_interop_?[rR]equire\w+|_interopNamespace\w*)(\._)?$/;
const RETURNS_ARGUMENT = /^(Object(\.(freeze|seal|preventExtensions|create))?|Promise\.resolve|Proxy)$/;

export interface Call {
  callee: AnyNode;
  args: AnyNode[];
  /** The last argument is a list of the others, as with `apply`. */
  spreadsLast: boolean;
}

function applying(callee: AnyNode, list: AnyNode | undefined): Call {
  if (list?.type !== "ArrayExpression")
    return { callee, args: list ? [list] : [], spreadsLast: Boolean(list) };
  return { callee, args: list.elements.filter((item) => item !== null), spreadsLast: false };
}

/** Sees through `call`, `apply`, `Reflect.apply` and `Reflect.construct`. */
export function unwrapCall(flow: Evaluator, { callee, arguments: args }: CallNode, frame: Frame): Call {
  const names = externalNames(flow.evaluate(callee, frame));
  if (args[0] && names.includes("Reflect.apply")) return applying(args[0], args[2]);
  if (args[0] && names.includes("Reflect.construct")) return applying(args[0], args[1]);
  if (callee.type === "MemberExpression") {
    const [key] = flow.keys(keyOf(callee), frame);
    if (key === "call") return { callee: callee.object, args: args.slice(1), spreadsLast: false };
    if (key === "apply") return applying(callee.object, args[1]);
  }
  return { callee, args, spreadsLast: false };
}

/** The values of a list of arguments or array items, with known spreads laid out. */
export function listValues(
  flow: Evaluator,
  nodes: (AnyNode | null)[],
  frame: Frame,
  spreadsLast = false,
): Value[][] {
  return nodes.flatMap((node, index) => {
    if (!node) return [data(undefined)];
    const isSpread = node.type === "SpreadElement";
    const values = flow.evaluate(isSpread ? node.argument : node, frame);
    if (!isSpread && !(spreadsLast && index === nodes.length - 1)) return [values];
    const items = itemsOf(onlyData(values)?.data);
    return items && flow.spend(items.length) ? items.map(data) : [UNKNOWN];
  });
}

export function allData(lists: Value[][]): Data[] | undefined {
  const known = lists.map(onlyData);
  return known.every((item) => item !== undefined) ? known.map((item) => item.data) : undefined;
}

function callExternal(flow: Evaluator, name: string, args: Value[][], frame: Frame): Value[] {
  const [first = UNKNOWN, second = UNKNOWN] = args;
  if (name === "require") {
    const namespaces = knownStrings(first).flatMap((specifier) =>
      importedValues(flow, frame.module, specifier),
    );
    return requiredValues(flow, namespaces);
  }
  if (RETURNS_ARGUMENT.test(name)) return first;
  if (/^(Object|Reflect)\.getPrototypeOf$/.test(name)) return flow.member(first, "__proto__");
  if (name === "Reflect.get") return knownStrings(second).flatMap((key) => flow.member(first, key));
  if (/^(Object|Reflect)\.getOwnPropertyDescriptor$/.test(name)) {
    return externalNames(first).flatMap((owner) =>
      knownStrings(second).flatMap((key) => external(`${owner}.${key}:descriptor`)),
    );
  }
  const text = knownStrings(args.at(-1) ?? [])[0]?.slice(0, 40);
  if (name === "Function" && /^\s*return\s+this\b/.test(text ?? "")) return external("Function:global");
  if (name === "eval" && text === "this") return external("globalThis");
  const known = allData(args);
  const folded = known && flow.spend(100) ? foldFunction(name, known) : undefined;
  if (folded && onlyData(folded)) return folded;
  if (/^(URL|Request|String|node:path\.(join|resolve))$/.test(name)) {
    const base = name === "URL" && args[1] ? second : first;
    const separator = name.startsWith("node:path") && args[1] ? "/" : "";
    const starts = knownStrings(base).map((start): Value => ({ kind: "prefix", text: start + separator }));
    return [...starts, ...base.filter(({ kind }) => kind === "prefix"), ...external(`${name}()`)].slice(
      0,
      base.length,
    );
  }
  return external(`${name}()`);
}

/** What calling `callees` with these arguments may return. */
export function invoke(flow: Evaluator, callees: Value[], args: Value[][], frame: Frame): Value[] {
  const fuel = frame.call?.fuel ?? { calls: CALLS_FOLLOWED };
  return callees.flatMap((callee) => {
    if (callee.kind === "external") return callExternal(flow, callee.name, args, frame);
    if (callee.kind !== "code" || !isFunction(callee.node) || callee.node.generator) return UNKNOWN;
    if (fuel.calls-- <= 0 || !flow.spend(1)) return UNKNOWN;
    const call = { of: callee.node, args, outer: callee.frame, fuel };
    const inner: Frame = { module: callee.frame.module, call, known: new Map() };
    return settle((callee.node.returns ?? []).flatMap((result) => flow.evaluate(result, inner)));
  });
}

function mapData(flow: Evaluator, receiver: Data, callback: Value[], frame: Frame): Value[] {
  const items = itemsOf(receiver) ?? [];
  if (items.length === 0 || items.length > CALLS_FOLLOWED) return UNKNOWN;
  const mapped = allData(
    items.map((item, index) => invoke(flow, callback, [data(item), data(index)], frame)),
  );
  if (!mapped?.every(isPrimitive)) return UNKNOWN;
  return data(receiver instanceof Uint8Array ? Buffer.from(mapped as number[]) : mapped);
}

function reduceData(flow: Evaluator, receiver: Data, [callback, start]: Value[][], frame: Frame): Value[] {
  const items = itemsOf(receiver)?.map(data) ?? [];
  const steps = start ? [start, ...items] : items;
  if (!callback || steps.length === 0 || steps.length > CALLS_FOLLOWED) return UNKNOWN;
  return steps.reduce((total, item) => settle(invoke(flow, callback, [total, item], frame)));
}

function callDataMethod(
  flow: Evaluator,
  receiver: Data,
  name: string,
  args: Value[][],
  frame: Frame,
): Value[] {
  if (name === "map") return mapData(flow, receiver, args[0] ?? UNKNOWN, frame);
  if (name === "reduce") return reduceData(flow, receiver, args, frame);
  const known = allData(args);
  return known && flow.spend(100) ? foldMethod(receiver, name, known) : UNKNOWN;
}

export function callResult(flow: Evaluator, node: CallNode, frame: Frame): Value[] {
  const { callee, args: nodes, spreadsLast } = unwrapCall(flow, node, frame);
  const args = listValues(flow, nodes, frame, spreadsLast);
  if (args[0] && INTEROP_HELPER.test(spelledName(callee))) return args[0];
  const callees = flow.evaluate(callee, frame);
  if (node.type === "NewExpression") {
    return callees.flatMap((of): Value[] =>
      of.kind === "code" ? [{ kind: "instance", of }] : invoke(flow, [of], args, frame),
    );
  }
  if (callee.type === "MemberExpression") {
    const receivers = flow.evaluate(callee.object, frame);
    const [name = ""] = flow.keys(keyOf(callee), frame);
    if (name === "bind") return receivers;
    const receiver = onlyData(receivers);
    if (receiver && name !== "constructor") return callDataMethod(flow, receiver.data, name, args, frame);
    if (name === "toString" && receivers.every(({ kind }) => kind === "prefix")) return receivers;
  }
  return invoke(flow, callees, args, frame);
}
