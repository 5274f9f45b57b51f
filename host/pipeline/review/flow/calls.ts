import type { AnyNode } from "acorn";
import { type CallNode, keyOf, spelledName } from "../syntax/nodes.ts";
import type { Evaluator } from "./evaluator.ts";
import { external } from "./externals.ts";
import { costOf, foldFunction, itemsOf } from "./fold.ts";
import { importedValues, requiredValues } from "./imports.ts";
import { invoke } from "./invoke.ts";
import { keysIn } from "./members.ts";
import { callArrayMethod, callDataMethod, mapData } from "./methods.ts";
import {
  allData,
  data,
  externalNames,
  type Frame,
  knownStrings,
  onlyData,
  UNKNOWN,
  type Value,
} from "./values.ts";

/** Compilers' helpers that return their first argument, or a copy of it. */
const INTEROP_HELPER =
  /(^|\.)(__toESM|__toCommonJS|__importStar|__importDefault|_interop_?[rR]equire\w+|_interopNamespace\w*)(\._)?$/;
const RETURNS_ARGUMENT = /^(Object(\.(freeze|seal|preventExtensions))?|Promise\.resolve|Proxy)$/;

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

/** The values of a list of arguments or array items, with each spread of a known list expanded. */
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

export function callExternal(flow: Evaluator, name: string, args: Value[][], frame: Frame): Value[] {
  const [first = UNKNOWN, second = UNKNOWN] = args;
  if (name === "require") {
    const namespaces = knownStrings(first).flatMap((specifier) =>
      importedValues(flow, frame.module, specifier),
    );
    return requiredValues(flow, namespaces);
  }
  if (RETURNS_ARGUMENT.test(name)) return first;
  if (/^(Object|Reflect)\.getPrototypeOf$/.test(name)) {
    // Ordinary code reads its own objects' prototypes, so an unknown value's is not taken for a built-in one.
    return flow
      .member(first, "__proto__")
      .flatMap((value) => (value.kind === "external" && value.name.endsWith(".__proto__") ? UNKNOWN : value));
  }
  if (name === "Reflect.get") return keysIn(second).flatMap((key) => flow.member(first, key));
  if (/^(Uint8)?Array\.from$/.test(name) && args[1])
    return mapData(flow, onlyData(first)?.data, second, frame, name !== "Array.from");
  if (/^(Object|Reflect)\.getOwnPropertyDescriptor$/.test(name)) {
    return externalNames(first).flatMap((owner) =>
      keysIn(second).flatMap((key) => external(`${owner}.${key}:descriptor`)),
    );
  }
  const text = knownStrings(args.at(-1) ?? [])[0]?.slice(0, 40);
  if (name === "Function" && /^\s*return\s+this\b/.test(text ?? "")) return external("Function:global");
  if (name === "eval" && text === "this") return external("globalThis");
  const known = allData(args);
  const folded = known && flow.spend(costOf(known)) ? foldFunction(name, known) : undefined;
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
    const array = receivers.find((value) => value.kind === "code" && value.node.type === "ArrayExpression");
    if (array?.kind === "code" && name !== "constructor") return callArrayMethod(flow, array, name);
    if (name === "toString" && receivers.every(({ kind }) => kind === "prefix")) return receivers;
  }
  return invoke(flow, callees, args, frame);
}
