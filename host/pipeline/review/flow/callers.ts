import type { AnyNode } from "acorn";
import { type FunctionNode, isCall, keyOf } from "../syntax/nodes.ts";
import type { Evaluator } from "./evaluator.ts";
import type { Module } from "./module.ts";
import { variablesOf } from "./properties.ts";

const MAX_CALLERS = 32;

export interface Caller {
  args: AnyNode[];
  module: Module;
}

/** The arguments of the call in which this node is the callee, if there is one. */
export function argumentsAt(callee: AnyNode): AnyNode[] | undefined {
  const { parent } = callee;
  if (isCall(parent)) return parent.callee === callee ? parent.arguments : undefined;
  const isCallMethod = parent?.type === "MemberExpression" && keyOf(parent) === "call";
  return isCallMethod && isCall(parent.parent) ? parent.parent.arguments.slice(1) : undefined;
}

/** What a call has to name to reach a function: the function itself or, for a constructor, its class. */
function calledAs(fn: FunctionNode): { node: AnyNode; names: string[] } {
  const { parent } = fn;
  const node =
    parent?.type === "MethodDefinition" && parent.kind === "constructor" ? (parent.parent?.parent ?? fn) : fn;
  const key = node === fn && parent && "key" in parent && "computed" in parent ? keyOf(parent) : undefined;
  return { node, names: typeof key === "string" ? [key] : variablesOf(node).map(({ name }) => name) };
}

/** The calls of a function by its name: in its own file, and for the plugin's own code in all its files. */
export function callersOf(flow: Evaluator, fn: FunctionNode, home: Module): Caller[] {
  const { node, names } = calledAs(fn);
  const variables = variablesOf(node);
  const local = variables.flatMap(({ reads }) => reads.slice(0, MAX_CALLERS)).map(argumentsAt);
  const callers = local.flatMap((args) => (args ? [{ args, module: home }] : []));
  const modules = home.source.library ? [] : flow.sources.own();
  if (!flow.spend(modules.length)) return callers;
  for (const module of modules.filter((other) => other !== home || variables.length === 0)) {
    for (const call of [...new Set(names)].flatMap((name) => module.callsNamed(name).slice(0, MAX_CALLERS))) {
      const reaches =
        flow.spend(1) &&
        flow
          .evaluate(call.callee, module.frame)
          .some((value) => value.kind === "code" && value.node === node);
      if (reaches) callers.push({ args: call.arguments, module });
    }
  }
  return callers;
}
