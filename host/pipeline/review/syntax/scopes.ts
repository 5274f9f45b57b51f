import type { AnyNode, Identifier, Program } from "acorn";
import { type FunctionNode, isClass, isFunction, type Key, keyOf, nameOf, storesRightSide } from "./nodes.ts";
import { walk } from "./walk.ts";

declare module "acorn" {
  interface Node {
    parent?: AnyNode | undefined;
    /** The nearest function, class field, static block or program around the node. */
    owner?: AnyNode;
    /** On an identifier: the variable that it declares or uses. */
    variable?: Variable;
    /** On an identifier that is declared or assigned to, not read. */
    written?: true;
    /** On a property access that is assigned to. */
    assigned?: true;
    /** On a function: what it returns. */
    returns?: AnyNode[];
  }
}

/** One place that a variable gets its value from. */
export interface Origin {
  from:
    | { kind: "expression" | "element"; node: AnyNode }
    | { kind: "parameter"; of: FunctionNode; index: number }
    | { kind: "import"; specifier: string }
    /** `using` is the right side of `+=` and its like. */
    | { kind: "unknown"; using?: AnyNode };
  /** The properties that destructuring then takes from it. */
  keys: Key[];
}

export interface Variable {
  name: string;
  /** The node whose scope declares it. A global has none. */
  scope: AnyNode | undefined;
  origins: Origin[];
  reads: Identifier[];
}

interface Scope {
  node: AnyNode;
  parent: Scope | undefined;
  depth: number;
  variables: Map<string, Variable>;
}

/** Every name is looked up through all the scopes around it, so their depth bounds the time. */
const MAX_SCOPE_DEPTH = 1000;
const UNKNOWN: Origin = { from: { kind: "unknown" }, keys: [] };
const BLOCKS = /^(BlockStatement|For(In|Of)?Statement|CatchClause|StaticBlock)$/;

function isOwner(node: AnyNode): boolean {
  return isFunction(node) || ["Program", "StaticBlock", "PropertyDefinition"].includes(node.type);
}

/** A function's `var`s live in its body, where the default values of its parameters do not see them. */
function holdsVars(node: AnyNode): boolean {
  return isOwner(node) || (node.type === "BlockStatement" && isFunction(node.parent));
}

function expression(node: AnyNode): Origin {
  return { from: { kind: "expression", node }, keys: [] };
}

/** The identifiers in a pattern, each with where its value comes from. */
function targetsOf(pattern: AnyNode, origins: Origin[]): [Identifier, Origin[]][] {
  const taking = (key: Key): Origin[] => origins.map(({ from, keys }) => ({ from, keys: [...keys, key] }));
  switch (pattern.type) {
    case "Identifier":
      return [[pattern, origins]];
    case "AssignmentPattern":
      return targetsOf(pattern.left, [...origins.slice(0, 4), expression(pattern.right)]);
    case "RestElement":
      return targetsOf(pattern.argument, [UNKNOWN]);
    case "ArrayPattern":
      return pattern.elements.flatMap((item, index) => (item ? targetsOf(item, taking(String(index))) : []));
    case "ObjectPattern":
      return pattern.properties.flatMap((property) =>
        property.type === "Property"
          ? targetsOf(property.value, taking(keyOf(property)))
          : targetsOf(property.argument, origins),
      );
    case "MemberExpression":
      pattern.assigned = true;
      return [];
    default:
      return [];
  }
}

function loopOrigin(loop: AnyNode | undefined, left: AnyNode): Origin[] {
  if (loop?.type === "ForInStatement" && loop.left === left) return [UNKNOWN];
  if (loop?.type !== "ForOfStatement" || loop.left !== left) return [];
  return [{ from: { kind: "element", node: loop.right }, keys: [] }];
}

function createVariable(name: string, scope: AnyNode | undefined): Variable {
  return { name, scope, origins: [], reads: [] };
}

class ScopeBuilder {
  readonly top: Scope;
  scope: Scope;
  /** Resolved once the walk is over, since declarations are hoisted. */
  readonly uses: { id: Identifier; scope: Scope; origins?: Origin[] }[] = [];

  constructor(program: Program) {
    this.top = { node: program, parent: undefined, depth: 0, variables: new Map() };
    this.scope = this.top;
  }

  declare(pattern: AnyNode, origins: Origin[], scope = this.scope): void {
    for (const { name } of this.assign(pattern, origins, scope)) {
      const repeatsParameter =
        scope.node.type === "BlockStatement" && holdsVars(scope.node) && scope.parent?.variables.has(name);
      if (!scope.variables.has(name) && !repeatsParameter)
        scope.variables.set(name, createVariable(name, scope.node));
    }
  }

  assign(pattern: AnyNode, from: Origin[], scope = this.scope): Identifier[] {
    return targetsOf(pattern, from).map(([id, origins]) => {
      id.written = true;
      this.uses.push({ id, scope, origins });
      return id;
    });
  }

  open(node: AnyNode): void {
    const depth = this.scope.depth + 1;
    if (depth > MAX_SCOPE_DEPTH) {
      throw Object.assign(new RangeError("Scopes nest too deeply."), { pos: node.start });
    }
    this.scope = { node, parent: this.scope, depth, variables: new Map() };
  }

  enter(node: AnyNode, parent: AnyNode | undefined): void {
    node.parent = parent;
    node.owner = !parent || isOwner(parent) ? parent : parent.owner;
    if (isFunction(node) || isClass(node)) this.enterDefinition(node);
    else if (BLOCKS.test(node.type)) this.open(node);
    // The value that a switch tests lies outside the scope of its cases.
    else if (parent?.type === "SwitchStatement" && parent.cases[0] === node) this.open(parent);
    switch (node.type) {
      case "Identifier":
        if (!node.written && parent?.type !== "ExportAllDeclaration")
          this.uses.push({ id: node, scope: this.scope });
        break;
      case "VariableDeclaration": {
        let scope = this.scope;
        while (node.kind === "var" && !holdsVars(scope.node)) scope = scope.parent as Scope;
        for (const { id, init } of node.declarations) {
          this.declare(id, init ? [expression(init)] : loopOrigin(parent, node), scope);
        }
        break;
      }
      case "ImportDeclaration":
        for (const item of node.specifiers) {
          const whole = item.type === "ImportNamespaceSpecifier";
          const keys = whole ? [] : [item.type === "ImportSpecifier" ? nameOf(item.imported) : "default"];
          this.declare(item.local, [{ from: { kind: "import", specifier: nameOf(node.source) }, keys }]);
        }
        break;
      case "ExportNamedDeclaration":
        for (const { local } of node.source ? [] : node.specifiers) this.enter(local, node);
        break;
      case "CatchClause":
        if (node.param) this.declare(node.param, [UNKNOWN]);
        break;
      case "AssignmentExpression": {
        const combined: Origin = { from: { kind: "unknown", using: node.right }, keys: [] };
        this.assign(node.left, [storesRightSide(node) ? expression(node.right) : combined]);
        break;
      }
      case "UpdateExpression":
        this.assign(node.argument, [UNKNOWN]);
        break;
      case "ForInStatement":
      case "ForOfStatement":
        this.assign(node.left, loopOrigin(node, node.left));
        break;
      case "ReturnStatement":
        if (node.argument) node.owner?.returns?.push(node.argument);
        break;
    }
  }

  enterDefinition(node: AnyNode & { id?: Identifier | null }): void {
    const isDeclaration = node.type.endsWith("Declaration");
    if (node.id && isDeclaration) this.declare(node.id, [expression(node)]);
    this.open(node);
    if (node.id && !isDeclaration) this.declare(node.id, [expression(node)]);
    if (!isFunction(node)) return;
    node.returns = node.body.type === "BlockStatement" ? [] : [node.body];
    for (const [index, parameter] of node.params.entries()) {
      this.declare(parameter, [{ from: { kind: "parameter", of: node, index }, keys: [] }]);
    }
  }

  resolve(): void {
    for (const { id, scope, origins } of this.uses) {
      let variable: Variable | undefined;
      for (let link: Scope | undefined = scope; link && !variable; link = link.parent) {
        variable = link.variables.get(id.name);
      }
      if (!variable) {
        variable = createVariable(id.name, undefined);
        this.top.variables.set(id.name, variable);
      }
      id.variable = variable;
      if (origins) variable.origins.push(...origins);
      else variable.reads.push(id);
    }
  }
}

/** Ties each node to its parent and each identifier to its variable. Returns the nodes, children first. */
export function analyseScopes(program: Program): AnyNode[] {
  const builder = new ScopeBuilder(program);
  const nodes: AnyNode[] = [];
  walk(program, {
    enter: (node, parent) => builder.enter(node, parent),
    leave(node) {
      nodes.push(node);
      if (builder.scope.node === node) builder.scope = builder.scope.parent ?? builder.top;
    },
  });
  builder.resolve();
  return nodes;
}
