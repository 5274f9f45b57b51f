import type { AnyNode } from "acorn";
import type { Finding } from "../../../../sdk/errors.ts";
import * as sdk from "../../../../sdk/index.ts";
import type { HostModules } from "../../../pluggables/types.ts";
import { didYouMean } from "../../../project/text.ts";
import type { Module } from "../flow/module.ts";
import { finding, quoted } from "../rules.ts";
import { keyOf, nameOf, spelledName } from "../syntax/nodes.ts";

const MAX_FINDINGS = 100;

type Use = [name: string, at: AnyNode];

function propertyUses(holder: AnyNode): Use[] {
  const { parent } = holder;
  const key = parent?.type === "MemberExpression" && parent.object === holder ? keyOf(parent) : undefined;
  if (typeof key === "string") return [[key, parent as AnyNode]];
  if (parent?.type !== "VariableDeclarator" || parent.id.type !== "ObjectPattern") return [];
  return parent.id.properties.flatMap((property): Use[] =>
    property.type === "Property" && !property.computed ? [[nameOf(property.key), property]] : [],
  );
}

/** The specifier that a node imports, and the names that it takes from it. */
export function importAt(node: AnyNode): [string, Use[]] | undefined {
  if (node.type === "ImportDeclaration") {
    const uses = node.specifiers.flatMap((item): Use[] => {
      if (item.type === "ImportNamespaceSpecifier")
        return item.local.variable?.reads.flatMap(propertyUses) ?? [];
      return [[item.type === "ImportSpecifier" ? nameOf(item.imported) : "default", item]];
    });
    return [nameOf(node.source), uses];
  }
  if (node.type === "ExportNamedDeclaration" && node.source) {
    return [nameOf(node.source), node.specifiers.map((item) => [nameOf(item.local), item])];
  }
  if (node.type === "CallExpression" && spelledName(node.callee) === "require" && node.arguments[0]) {
    return [nameOf(node.arguments[0]), propertyUses(node)];
  }
  return undefined;
}

function offeredNames(module: Module, specifier: string, host: HostModules): string[] | undefined {
  const target = module.target(specifier);
  if (target?.kind === "sdk") return Object.keys(sdk);
  if (target?.kind !== "pluggables") return undefined;
  return target.exports ? Object.keys(target.exports) : [...host.pluggables.keys(), ...host.errors.keys()];
}

/** Imports of names that the SDK or the host does not have. The bundler cannot know: both arrive at run time. */
export function missingImports(module: Module, host: HostModules): Finding[] {
  const findings: Finding[] = [];
  for (const node of module.syntax.nodes) {
    const [specifier = "", uses = []] = importAt(node) ?? [];
    const offered = uses.length > 0 ? offeredNames(module, specifier, host) : undefined;
    for (const [name, at] of uses) {
      if (!offered || offered.includes(name) || findings.length >= MAX_FINDINGS) continue;
      const hint = didYouMean(name, offered) || ` It has ${offered.join(", ") || "none"}.`;
      const message = `${quoted(specifier)} has no export ${quoted(name)} for plugins.${hint}`;
      findings.push(finding("import/missing-export", module.place(at), message));
    }
  }
  return findings;
}
