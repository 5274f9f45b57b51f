import { type FunctionNode, isClass, isFunction } from "../syntax/nodes.ts";
import { callExternal } from "./calls.ts";
import type { Evaluator } from "./evaluator.ts";
import { allData, type Code, type Frame, PLUGGABLES, settle, UNKNOWN, type Value } from "./values.ts";

/** How many calls one call in the source may lead to. */
const CALLS_FOLLOWED = 200;

/** Calls whose arguments are all unknown have the same result, so they share one frame and its cache. */
const blindFrames = new WeakMap<FunctionNode, Frame>();

function isBaseClass(value: Value): boolean {
  return value.kind === "external"
    ? value.name.startsWith(PLUGGABLES)
    : value.kind === "code" && isClass(value.node);
}

function isRunning(fn: FunctionNode, frame: Frame): boolean {
  for (let { call } = frame; call; { call } = call.caller) if (call.of === fn) return true;
  return false;
}

function frameFor(fn: FunctionNode, outer: Frame, args: Value[][], caller: Frame): Frame | undefined {
  const fuel = caller.call?.fuel ?? { calls: CALLS_FOLLOWED };
  const tellsNothing = args.length >= fn.params.length && args.flat().every(({ kind }) => kind === "unknown");
  const isBlind = tellsNothing && !outer.call;
  if (isBlind && blindFrames.has(fn)) return blindFrames.get(fn);
  // Recursion is worth following only on constants.
  if (fuel.calls-- <= 0 || (isRunning(fn, caller) && !allData(args))) return undefined;
  const frame: Frame = {
    module: outer.module,
    call: { of: fn, args, outer, caller, fuel },
    known: new Map(),
  };
  if (isBlind) blindFrames.set(fn, frame);
  return frame;
}

function callCode(flow: Evaluator, { node, frame: outer }: Code, args: Value[][], caller: Frame): Value[] {
  // A call into another package is followed only for a mixin, so that a library's doings are not reported as its caller's.
  const isForeign = outer.module.source.library !== caller.module.source.library;
  if (!isFunction(node) || node.generator || (isForeign && !args.flat().some(isBaseClass))) return UNKNOWN;
  const results = node.returns ?? [];
  const frame = flow.spend(1 + results.length) ? frameFor(node, outer, args, caller) : undefined;
  return frame ? settle(results.flatMap((result) => flow.evaluate(result, frame))) : UNKNOWN;
}

/** What calling `callees` with these arguments may return. */
export function invoke(flow: Evaluator, callees: Value[], args: Value[][], frame: Frame): Value[] {
  return callees.flatMap((callee) => {
    if (callee.kind === "external") return callExternal(flow, callee.name, args, frame);
    return callee.kind === "code" ? callCode(flow, callee, args, frame) : UNKNOWN;
  });
}
