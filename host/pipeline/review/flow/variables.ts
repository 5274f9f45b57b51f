import type { AnyNode } from "acorn";
import { type FunctionNode, isCall, isClass, keyOf } from "../syntax/nodes.ts";
import type { Origin, Variable } from "../syntax/scopes.ts";
import { argumentsAt, callersOf } from "./callers.ts";
import type { Evaluator } from "./evaluator.ts";
import { external } from "./externals.ts";
import { importedValues } from "./imports.ts";
import { elementsOf } from "./members.ts";
import { thisOwner } from "./module.ts";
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

/** What a function's callers pass for a parameter. */
function passedValues(flow: Evaluator, fn: FunctionNode, index: number, frame: Frame): Value[] {
  const passed = (args: AnyNode[], at: Frame): Value[] => (args[index] ? flow.evaluate(args[index], at) : []);
  const immediate = argumentsAt(fn);
  if (immediate) return passed(immediate, frame);
  const method = isCall(fn.parent) && index === 0 ? fn.parent.callee : undefined;
  if (method?.type === "MemberExpression") {
    const [name = ""] = flow.keys(keyOf(method), frame);
    if (name === "then") return flow.evaluate(method.object, frame);
    if (VISITS_ELEMENTS.test(name)) return elementsOf(flow, flow.evaluate(method.object, frame));
  }
  return [
    ...UNKNOWN,
    ...callersOf(flow, fn, frame.module).flatMap(({ args, module }) => passed(args, module.frame)),
  ];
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

/** The text that `let name = "a"; name += "b"` ends with. */
function builtUpText(flow: Evaluator, [first, ...rest]: Origin[], frame: Frame): Value[] {
  if (rest.length === 0) return [];
  const parts = rest.flatMap(({ from }) => {
    const using = from.kind === "unknown" ? from.using : undefined;
    return using?.parent?.type === "AssignmentExpression" && using.parent.operator === "+=" ? [using] : [];
  });
  if (first?.from.kind !== "expression" || parts.length < rest.length) return [];
  return parts.reduce(
    (text, part) => flow.combine("+", text, flow.evaluate(part, frame)),
    flow.evaluate(first.from.node, frame),
  );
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
    ...(origins.length > MAX_ORIGINS_FOLLOWED ? UNKNOWN : builtUpText(flow, origins, frame)),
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
  // A function that is called with no receiver gets the global object, and scripts use that to find it.
  if (owner?.parent?.type === "CallExpression" && owner.parent.callee === owner)
    return external("globalThis");
  const standsAlone = owner?.type === "FunctionDeclaration" || owner?.parent?.type === "VariableDeclarator";
  return standsAlone && node.parent?.type === "ReturnStatement"
    ? [...UNKNOWN, ...external("globalThis")]
    : UNKNOWN;
}
