import type { AnyNode, TemplateLiteral } from "acorn";
import { type Key, keyOf } from "../syntax/nodes.ts";
import type { Variable } from "../syntax/scopes.ts";
import { callResult, listValues } from "./calls.ts";
import { foldOperator, literal, MAX_FOLDED_SIZE } from "./fold.ts";
import { commonJsWrites, importedValues } from "./imports.ts";
import { indexWrites, keysIn, memberOf, type WriteIndex } from "./members.ts";
import type { Module } from "./module.ts";
import { propertiesOf } from "./properties.ts";
import type { Sources } from "./sources.ts";
import {
  allData,
  type Code,
  data,
  externalNames,
  type Frame,
  isPrimitive,
  knownStrings,
  settle,
  UNKNOWN,
  type Value,
} from "./values.ts";
import { homeFrame, thisValues, variableValues } from "./variables.ts";

/** How deeply evaluation may nest, so that a plugin's code cannot overflow the stack. */
const MAX_DEPTH = 150;
/** Bounds the time that review takes. A step is a call followed, a property looked up or a constant folded. */
const STEPS = { initial: 1_000_000, perFile: 50_000, perNode: 30, total: 20_000_000 };

/** Works out what expressions may be, without running anything. Where it cannot tell, it says `unknown`. */
export class Evaluator {
  readonly sources: Sources;
  readonly #indexes = { static: new Map<AnyNode, WriteIndex>(), instance: new Map<AnyNode, WriteIndex>() };
  readonly #members = {
    static: new WeakMap<object, Map<string, Value[]>>(),
    instance: new WeakMap<object, Map<string, Value[]>>(),
  };
  #depth = 0;
  #steps = STEPS.initial;
  #stepsInAll = STEPS.total;

  constructor(sources: Sources) {
    this.sources = sources;
  }

  /** Renews the allowance of steps, so that one file cannot use up the next one's. */
  refuel({ syntax }: Module): void {
    this.#steps = Math.min(STEPS.perFile + STEPS.perNode * syntax.nodes.length, this.#stepsInAll);
  }

  get isExhausted(): boolean {
    return this.#steps < 0;
  }

  /** Takes steps from the allowance, and returns false once it is used up. */
  spend(steps: number): boolean {
    if (this.isExhausted) return false;
    this.#steps -= steps;
    this.#stepsInAll -= steps;
    return !this.isExhausted;
  }

  evaluate(node: AnyNode, frame: Frame): Value[] {
    if (frame.call && !this.spend(1)) return UNKNOWN;
    return frame.known.get(node) ?? this.#remember(node, frame, () => this.#compute(node, frame));
  }

  keys(key: Key, frame: Frame): string[] {
    return typeof key === "string" ? [key] : keysIn(this.evaluate(key, frame));
  }

  /** Applies an operator to each pair of values. */
  combine(operator: string, left: Value[], right = data(undefined)): Value[] {
    const pairs = left.length * right.length;
    return pairs === 1 || this.spend(pairs) ? settle(foldOperator(operator, left, right)) : UNKNOWN;
  }

  member(values: Value[], key: string): Value[] {
    return values.flatMap((value) => {
      const known = this.#membersOf(value);
      if (!known) return memberOf(this, value, key);
      if (!known.has(key)) {
        if (!this.spend(1)) return UNKNOWN;
        // An empty result first, which ends a cycle of objects that copy each other or modules that re-export each other.
        known.set(key, []);
        known.set(
          key,
          this.#deeper(() => memberOf(this, value, key)),
        );
      }
      return known.get(key) as Value[];
    });
  }

  /** The properties of a class, function or object, or a program's CommonJS exports. */
  properties({ node, frame: { module } }: Code, side: "static" | "instance"): WriteIndex {
    let index = this.#indexes[side].get(node);
    if (!index) {
      index = indexWrites(
        node.type === "Program" ? commonJsWrites(module) : propertiesOf(module, node, side),
      );
      this.#indexes[side].set(node, index);
    }
    return index;
  }

  /** The cache of property lookups on a value. Only what the source itself defines has one. */
  #membersOf(value: Value): Map<string, Value[]> | undefined {
    const holder = value.kind === "namespace" ? value.module : value.kind === "instance" ? value.of : value;
    if ("kind" in holder && holder.kind !== "code") return undefined;
    const subject = "node" in holder && !holder.frame.call ? holder.node : holder;
    const table = this.#members[value.kind === "instance" ? "instance" : "static"];
    if (!table.has(subject)) table.set(subject, new Map());
    return table.get(subject);
  }

  #deeper(compute: () => Value[]): Value[] {
    if (this.#depth >= MAX_DEPTH) return UNKNOWN;
    this.#depth++;
    const values = compute();
    this.#depth--;
    return values.length > 1 ? settle(values) : values;
  }

  #remember(subject: AnyNode | Variable, frame: Frame, compute: () => Value[]): Value[] {
    // `unknown` first, which ends the recursion for an expression that depends on itself.
    frame.known.set(subject, UNKNOWN);
    const values = settle(this.#deeper(compute));
    frame.known.set(subject, values);
    return values;
  }

  #template({ quasis, expressions }: TemplateLiteral, frame: Frame): Value[] {
    const text = (index: number): Value[] => literal(quasis[index]?.value.cooked ?? "");
    return expressions.reduce(
      (start, part, index) =>
        this.combine("+", this.combine("+", start, this.evaluate(part, frame)), text(index + 1)),
      text(0),
    );
  }

  #compute(node: AnyNode, frame: Frame): Value[] {
    const of = (child: AnyNode): Value[] => this.evaluate(child, frame);
    switch (node.type) {
      case "Literal":
        return typeof node.value === "bigint" ? UNKNOWN : literal(node.value);
      case "TemplateLiteral":
        return this.#template(node, frame);
      case "TaggedTemplateExpression":
        return externalNames(of(node.tag)).includes("String.raw") ? of(node.quasi) : UNKNOWN;
      case "Identifier": {
        const { variable } = node;
        if (!variable) return UNKNOWN;
        const home = homeFrame(variable, frame);
        return (
          home.known.get(variable) ??
          this.#remember(variable, home, () => variableValues(this, variable, home))
        );
      }
      case "ThisExpression":
        return thisValues(node, frame);
      case "MemberExpression":
        return this.keys(keyOf(node), frame).flatMap((key) => this.member(of(node.object), key));
      case "CallExpression":
      case "NewExpression":
        return callResult(this, node, frame);
      case "ImportExpression":
        return knownStrings(of(node.source)).flatMap((name) => importedValues(this, frame.module, name));
      case "ChainExpression":
        return of(node.expression);
      case "AwaitExpression":
        return of(node.argument);
      case "SequenceExpression":
        return of(node.expressions.at(-1) as AnyNode);
      case "AssignmentExpression":
        return node.operator === "=" ? of(node.right) : UNKNOWN;
      case "ConditionalExpression":
        return [...of(node.consequent), ...of(node.alternate)];
      case "LogicalExpression":
        return node.operator === "&&" ? of(node.right) : [...of(node.left), ...of(node.right)];
      case "UnaryExpression":
        return node.operator === "void"
          ? data(undefined)
          : this.combine(`unary ${node.operator}`, of(node.argument));
      case "BinaryExpression":
        return this.combine(node.operator, of(node.left), of(node.right));
      case "ArrayExpression": {
        // An empty array is usually filled later, so it is not taken for a constant.
        const { length } = node.elements;
        const items =
          length > 0 && length <= MAX_FOLDED_SIZE
            ? allData(listValues(this, node.elements, frame))
            : undefined;
        return items?.every(isPrimitive) ? data(items) : [{ kind: "code", node, frame }];
      }
      case "ObjectExpression":
      case "ClassDeclaration":
      case "ClassExpression":
      case "FunctionDeclaration":
      case "FunctionExpression":
      case "ArrowFunctionExpression":
        return [{ kind: "code", node, frame }];
      default:
        return UNKNOWN;
    }
  }
}
