import type { AnyNode } from "acorn";
import type { Finding } from "../../../../sdk/errors.ts";
import { didYouMean } from "../../../project/text.ts";
import type { Module } from "../flow/module.ts";
import { propertiesOf } from "../flow/properties.ts";
import { finding, quoted, type RuleId } from "../rules.ts";
import { rangeProblem } from "../specs.ts";
import { type ClassNode, isFunction } from "../syntax/nodes.ts";
import { FIELDS } from "./fields.ts";
import { LiteralReader } from "./literal.ts";

const CALLBACKS = ["onInstall", "onUninstall"];
const KNOWN = [...FIELDS, ...CALLBACKS];
const ASKS_FOR_TRUST = /sandbox|trust|^grants?$|^allow$/i;

export interface DefinitionBody {
  values: Map<string, unknown>;
  /** Where each field and each part of its value stands, by dotted path. */
  nodes: Map<string, AnyNode>;
  /** Fields that were refused before their value could be checked. */
  unread: Set<string>;
  callbacks: string[];
  findings: Finding[];
}

function isEmpty(node: AnyNode): boolean {
  if (node.type === "UnaryExpression") return node.operator === "void";
  return node.type === "Identifier" && node.name === "undefined";
}

function isNone(value: AnyNode | undefined): boolean {
  return !value || isEmpty(value) || (value.type === "Literal" && value.value === null);
}

function unknownMember(key: string, value: AnyNode | undefined): [RuleId, string] | undefined {
  const hint = didYouMean(key, isFunction(value) ? CALLBACKS : KNOWN);
  const unknown = `A definition has no static ${quoted(key)}.`;
  if (hint) return [isFunction(value) ? "definition/ignored" : "definition/unknown-field", unknown + hint];
  if (isFunction(value) || key.startsWith("#")) return undefined;
  if (ASKS_FOR_TRUST.test(key)) {
    return [
      "definition/unknown-field",
      `${unknown} Only the operator decides how a plugin is sandboxed. Remove it.`,
    ];
  }
  return ["definition/ignored", `${unknown} Offshoot reads only ${FIELDS.join(", ")} and api.`];
}

/** Reads the static members of a definition's class. */
export function readBody(module: Module, cls: ClassNode): DefinitionBody {
  const reader = new LiteralReader();
  const body: DefinitionBody = {
    values: new Map(),
    nodes: reader.nodes,
    unread: new Set(),
    callbacks: [],
    findings: [],
  };
  const report = (at: AnyNode, rule: RuleId, message: string): void => {
    body.findings.push(finding(rule, module.place(at), message));
  };
  for (const { at, key } of propertiesOf(module, cls, "instance")) {
    if (typeof key === "string" && KNOWN.includes(key) && at.parent === cls.body) {
      report(at, "definition/invalid", `${key} must be static. Write "static ${key}".`);
      body.unread.add(key);
    }
  }
  for (const { at, key, value, when } of propertiesOf(module, cls, "static")) {
    if (typeof key !== "string") {
      if (when !== "later") report(at, "definition/not-literal", "Write the name of each static member out.");
    } else if (CALLBACKS.includes(key)) {
      if (!isNone(value) && !body.callbacks.includes(key)) body.callbacks.push(key);
    } else if (key === "api") {
      // Older definitions may use `api` for something else, so it counts as the field only when it holds a range.
      const range =
        at.type === "PropertyDefinition" && value ? new LiteralReader().read(value, key) : undefined;
      if (typeof range === "string" && !rangeProblem(range)) {
        body.nodes.set(key, at);
        body.values.set(key, range);
      } else if (when !== "later" && !isFunction(value) && !isNone(value)) {
        report(
          at,
          "definition/ignored",
          'static api has no effect unless it is a range in quotes, such as "^2".',
        );
      }
    } else if (!FIELDS.includes(key)) {
      const problem = when === "later" ? undefined : unknownMember(key, value);
      if (problem) report(at, ...problem);
    } else if (at.type !== "PropertyDefinition" || reader.nodes.has(key)) {
      report(at, "definition/not-literal", `Set ${key} once, in the class's body: static ${key} = ...`);
      body.unread.add(key);
    } else {
      reader.nodes.set(key, at);
      body.values.set(key, value && !isEmpty(value) ? reader.read(value, key) : null);
      for (const { node, message } of reader.problems.splice(0)) {
        report(node, "definition/not-literal", `static ${key} ${message}.`);
        body.unread.add(key);
      }
    }
  }
  for (const key of body.unread) body.values.delete(key);
  return body;
}
