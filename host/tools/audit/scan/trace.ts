import type { AnyNode, MemberExpression } from "acorn";
import { argumentsAt, callersOf } from "../../../pipeline/review/flow/callers.ts";
import type { Evaluator } from "../../../pipeline/review/flow/evaluator.ts";
import type { Module } from "../../../pipeline/review/flow/module.ts";
import type { Value } from "../../../pipeline/review/flow/values.ts";
import { isCall, isFunction, keyOf } from "../../../pipeline/review/syntax/nodes.ts";
import type { Origin, Variable } from "../../../pipeline/review/syntax/scopes.ts";
import { walk } from "../../../pipeline/review/syntax/walk.ts";
import type { ScriptScan } from "./script-scan.ts";

const MAX_NODES = 400;
const MAX_SITES = 16;

export interface Ingredient {
  node: AnyNode;
  values: Value[];
}

type Site = [AnyNode, Module];

function sourcesOf({ from }: Origin, module: Module, flow: Evaluator): Site[] {
  if (from.kind === "expression" || from.kind === "element") return [[from.node, module]];
  if (from.kind === "unknown") return from.using ? [[from.using, module]] : [];
  if (from.kind !== "parameter") return [];
  const { parent } = from.of;
  // A callback gets its data from the call that it is passed to, as in `fetch(url).then(callback)`.
  if (isCall(parent) && parent.callee !== from.of) return [[parent.callee, module]];
  const callers = [{ args: argumentsAt(from.of) ?? [], module }, ...callersOf(flow, from.of, module)];
  return callers.flatMap((caller) =>
    caller.args.slice(from.index, from.index + 1).map((node): Site => [node, caller.module]),
  );
}

/** What `parts.push(part)` and `parts.name = part` add to a variable. */
function additionsTo(variable: Variable, module: Module): AnyNode[] {
  const pushed = variable.reads.slice(0, MAX_SITES).flatMap(({ parent }) => {
    const isPush = parent?.type === "MemberExpression" && keyOf(parent) === "push";
    return isPush ? (argumentsAt(parent) ?? []) : [];
  });
  return [
    ...pushed,
    ...module
      .writesTo(variable)
      .slice(0, MAX_SITES)
      .flatMap(({ value }) => value ?? []),
  ];
}

/** What the class assigns to the field in `this.field`. */
function fieldSources(member: MemberExpression, module: Module, flow: Evaluator): AnyNode[] {
  const key = keyOf(member);
  return flow.evaluate(member.object, module.frame).flatMap((owner) => {
    if (owner.kind !== "instance" || typeof key !== "string") return [];
    const writes = flow.properties(owner.of, "instance").get(key) ?? [];
    return writes.slice(0, MAX_SITES).flatMap(({ value }) => value ?? []);
  });
}

function feeders({ node, values }: Ingredient, module: Module, flow: Evaluator): Site[] {
  const { variable } = node;
  const isField = node.type === "MemberExpression" && node.object.type === "ThisExpression";
  const nearby = variable ? additionsTo(variable, module) : isField ? fieldSources(node, module, flow) : [];
  return [
    ...(variable?.origins.slice(0, MAX_SITES).flatMap((origin) => sourcesOf(origin, module, flow)) ?? []),
    ...nearby.map((source): Site => [source, module]),
    ...values.flatMap((value): Site[] => {
      const isOwnFunction =
        value.kind === "code" &&
        isFunction(value.node) &&
        value.frame.module.source.library === module.source.library;
      return isOwnFunction ? [[value.node, value.frame.module]] : [];
    }),
  ];
}

/** The expressions that go into `start`: its parts, what its variables were given, and the functions it calls. */
export function ingredientsOf({ flow, module: home }: ScriptScan, start: AnyNode): Ingredient[] {
  const found = new Map<AnyNode, Ingredient>();
  const queue: Site[] = [[start, home]];
  for (const [root, module] of queue) {
    walk(root, {
      enter(node) {
        if (found.size >= MAX_NODES || !flow.spend(1 + (node.end - node.start) / 1000)) return "stop";
        // An object's methods count where they are called, not wherever the object goes.
        const isMethod =
          (node.type === "Property" || node.type === "MethodDefinition") && isFunction(node.value);
        if (found.has(node) || isMethod) return "skip";
        const ingredient = { node, values: flow.evaluate(node, module.frame) };
        found.set(node, ingredient);
        queue.push(...feeders(ingredient, module, flow));
        return undefined;
      },
    });
  }
  return [...found.values()];
}
