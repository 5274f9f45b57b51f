import { type ClassMember, memberKey } from "../../../../sdk/protocol.ts";
import { type ClassValue, isAsyncFunction, isClassValue } from "../exports.ts";
import type { Evaluator } from "../flow/evaluator.ts";
import { ANY_KEY } from "../flow/members.ts";
import { type Property, propertiesOf, variablesOf } from "../flow/properties.ts";
import { externalNames, type Frame, isOpaque, PLUGGABLES, type Value } from "../flow/values.ts";
import { type ClassNode, isCall, isFunction, keyOf } from "../syntax/nodes.ts";
import type { Place } from "../syntax/positions.ts";

const MAX_PARENTS = 100;

export interface FoundMember extends ClassMember {
  place: Place;
  when: Property["when"];
}

/** A plugin's class and the plugin's classes above it, as far as the source shows them. */
export interface Lineage {
  /** Nearest first. */
  classes: ClassValue[];
  /** The name of the host's class at the top, if there is one. */
  pluggable: string | undefined;
  /** Every definition, nearest class first. */
  members: FoundMember[];
  /** The chain goes on in code that review cannot follow. */
  brokenOff: boolean;
  /** Running the code may add members that are not listed. */
  mayHaveMore: boolean;
}

function isFunctionValue(value: Value): boolean {
  return value.kind === "code" && isFunction(value.node);
}

/** Whether the class or its prototype is decorated or handed to a function, which could add to it. */
function escapes(node: ClassNode): boolean {
  if (node.decorators || node.parent?.decorators) return true;
  return variablesOf(node).some(({ reads }) =>
    reads.some((read) => {
      const { parent } = read;
      if (parent?.type === "MemberExpression")
        return keyOf(parent) === "prototype" && parent.parent?.type !== "MemberExpression";
      return isCall(parent) && parent.callee !== read;
    }),
  );
}

function addMembers(
  flow: Evaluator,
  lineage: Lineage,
  properties: Property[],
  isStatic: boolean,
  frame: Frame,
): void {
  flow.spend(properties.length);
  for (const { at, key, value, accessor, when } of properties) {
    const values = value && !accessor ? flow.evaluate(value, frame) : [];
    const names = key === undefined ? [ANY_KEY] : flow.keys(key, frame);
    const [name] = names;
    if (names.length > 1 || name === ANY_KEY) lineage.mayHaveMore ||= when !== "later";
    else if (name !== undefined && !name.startsWith("#")) {
      const kind =
        accessor || at.autoAccessor ? "accessor" : values.some(isFunctionValue) ? "method" : "field";
      const async = values.some(isAsyncFunction) ? { async: true as const } : {};
      lineage.members.push({ name, static: isStatic, kind, ...async, when, place: frame.module.place(at) });
    }
  }
}

export function lineageOf(flow: Evaluator, cls: ClassValue): Lineage {
  const lineage: Lineage = {
    classes: [],
    pluggable: undefined,
    members: [],
    brokenOff: false,
    mayHaveMore: false,
  };
  for (let link: ClassValue | undefined = cls; link; ) {
    const { node, frame }: ClassValue = link;
    lineage.classes.push(link);
    const reads = variablesOf(node).reduce((sum, variable) => sum + variable.reads.length, 0);
    if (!flow.spend(reads)) return { ...lineage, brokenOff: true };
    lineage.mayHaveMore ||= escapes(node);
    for (const side of ["instance", "static"] as const) {
      addMembers(flow, lineage, propertiesOf(frame.module, node, side), side === "static", frame);
    }
    const parents: Value[] = (node.superClass ? flow.evaluate(node.superClass, frame) : []).filter(
      ({ kind }) => kind !== "data" && kind !== "namespace",
    );
    const host = externalNames(parents).find((name) => name.startsWith(`${PLUGGABLES}.`));
    lineage.pluggable = host?.slice(PLUGGABLES.length + 1);
    lineage.mayHaveMore ||= parents.length > 1;
    link = host || lineage.classes.length > MAX_PARENTS ? undefined : parents.find(isClassValue);
    lineage.brokenOff =
      !host && !link && parents.some((parent) => isOpaque(parent) || parent.kind === "code");
  }
  return lineage;
}

/** Keeps one member for each name. A declaration wins over an assignment, and a class over its parent. */
export function distinctMembers(members: FoundMember[]): ClassMember[] {
  const distinct = new Map<string, ClassMember>();
  for (const stage of ["declared", "initialised", "later"]) {
    for (const { place: _, when, ...member } of members) {
      if (when !== stage) continue;
      const known = distinct.get(memberKey(member));
      // `run;` followed by `this.run = async () => {}` in the constructor.
      const fillsField = known?.kind === "field" && member.kind === "method" && when === "initialised";
      if (!known || fillsField) distinct.set(memberKey(member), member);
    }
  }
  return [...distinct.values()];
}
