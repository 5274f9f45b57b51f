import type { AnyNode } from "acorn";
import { type FunctionNode, isCall, isClass, keyOf } from "../syntax/nodes.ts";
import type { Origin, Variable } from "../syntax/scopes.ts";
import type { Evaluator } from "./evaluator.ts";
import { external } from "./externals.ts";
import { importedValues } from "./imports.ts";
import { elementsOf } from "./members.ts";
import { thisOwner } from "./module.ts";
import { variablesOf } from "./properties.ts";
import { data, type Frame, settle, UNKNOWN, type Value } from "./values.ts";

const MAX_ORIGINS_FOLLOWED = 32;
const VISITS_ELEMENTS = /^(forEach|map|flatMap|filter|find|some|every)$/;

/** The frame that holds a variable: the innermost call whose function encloses its scope. */
export function homeFrame({ scope }: Variable, frame: Frame): Frame {
  let home = frame;
  while (home.call && !(scope && home.call.of.start <= scope.start && scope.end <= home.call.of.end)) {
    home = home.call.outer;
  }
  return home;
}

/** The arguments that `callee` gets, if it is being called where it stands. */
export function argumentsAt(callee: AnyNode): AnyNode[] | undefined {
  const { parent } = callee;
  if (isCall(parent)) return parent.callee === callee ? parent.arguments : undefined;
  if (parent?.type !== "MemberExpression" || keyOf(parent) !== "call" || !isCall(parent.parent))
    return undefined;
  return parent.parent.arguments.slice(1);
}

/** What the calls in the same file pass for a parameter. */
function passedValues(flow: Evaluator, fn: FunctionNode, index: number, frame: Frame): Value[] {
  const passed = (args: AnyNode[] | undefined): Value[] =>
    args?.[index] ? flow.evaluate(args[index], frame) : [];
  const immediate = argumentsAt(fn);
  if (immediate) return passed(immediate);
  const method = isCall(fn.parent) && index === 0 ? fn.parent.callee : undefined;
  if (method?.type === "MemberExpression") {
    const [name = ""] = flow.keys(keyOf(method), frame);
    if (name === "then") return flow.evaluate(method.object, frame);
    if (VISITS_ELEMENTS.test(name)) return elementsOf(flow, flow.evaluate(method.object, frame));
  }
  const reads = variablesOf(fn).flatMap((variable) => variable.reads.slice(0, MAX_ORIGINS_FOLLOWED));
  return [...UNKNOWN, ...reads.flatMap((read) => passed(argumentsAt(read)))];
}

function startValues(flow: Evaluator, from: Origin["from"], frame: Frame): Value[] {
  switch (from.kind) {
    case "expression":
      return flow.evaluate(from.node, frame);
    case "element":
      return elementsOf(flow, flow.evaluate(from.node, frame));
    case "import":
      return importedValues(flow, frame.module, from.specifier);
    case "parameter":
      if (frame.call?.of === from.of) return frame.call.args[from.index] ?? [];
      return passedValues(flow, from.of, from.index, frame);
    case "unknown":
      return UNKNOWN;
  }
}

/** Everything that is ever assigned to a variable. The order of the statements plays no part. */
export function variableValues(flow: Evaluator, variable: Variable, frame: Frame): Value[] {
  const { name, scope, origins } = variable;
  if (!scope && name === "undefined") return data(undefined);
  const assigned = origins
    .slice(0, MAX_ORIGINS_FOLLOWED)
    .flatMap(({ from, keys }) =>
      keys.reduce(
        (values, key) => settle(flow.keys(key, frame).flatMap((name) => flow.member(values, name))),
        startValues(flow, from, frame),
      ),
    );
  return [
    ...(scope ? [] : external(name)),
    ...assigned,
    ...(origins.length > MAX_ORIGINS_FOLLOWED ? UNKNOWN : []),
  ];
}

export function thisValues(node: AnyNode, frame: Frame): Value[] {
  const owner = thisOwner(node);
  const member = owner?.type === "FunctionExpression" ? owner.parent : owner;
  const cls = member?.parent?.parent;
  if (member?.parent?.type === "ClassBody" && isClass(cls)) {
    const of = { kind: "code", node: cls, frame } as const;
    return "static" in member && !member.static ? [{ kind: "instance", of }] : [of];
  }
  // A function that is called on the spot, with no receiver, gets the global object.
  return owner &&
    isCall(owner.parent) &&
    owner.parent.callee === owner &&
    owner.parent.type === "CallExpression"
    ? external("globalThis")
    : UNKNOWN;
}
