import type { AnyNode } from "acorn";
import type { ImportTarget, SourceFile } from "../../bundle/types.ts";
import {
  type CallNode,
  isCall,
  isClass,
  isFunction,
  type Key,
  keyOf,
  nameOf,
  splitPath,
} from "../syntax/nodes.ts";
import type { Syntax } from "../syntax/parse.ts";
import { type Place, placeIn } from "../syntax/positions.ts";
import type { Variable } from "../syntax/scopes.ts";
import { walk } from "../syntax/walk.ts";
import { type Write, writesOf } from "../syntax/writes.ts";
import type { Frame } from "./values.ts";

/** What an `export` statement offers under one name. `name` is missing for a whole namespace. */
export type ExportEntry = { at: AnyNode } & ({ local: AnyNode } | { specifier: string; name?: string });

/** The function, field or static block that gives a `this` its meaning, or the program. */
export function thisOwner(node: AnyNode): AnyNode | undefined {
  let { owner } = node;
  while (owner?.type === "ArrowFunctionExpression") owner = owner.owner;
  return owner;
}

function declaredNames(declaration: AnyNode): AnyNode[] {
  if (isClass(declaration) || isFunction(declaration)) return declaration.id ? [declaration.id] : [];
  const names: AnyNode[] = [];
  for (const { id } of declaration.type === "VariableDeclaration" ? declaration.declarations : []) {
    walk(id, { enter: (node) => void (node.written && node.owner === id.owner && names.push(node)) });
  }
  return names;
}

/** One parsed file of a bundle. */
export class Module {
  readonly source: SourceFile;
  readonly syntax: Syntax;
  readonly frame: Frame = { module: this, known: new Map() };
  readonly exports = new Map<string, ExportEntry>();
  /** The specifiers of `export * from`. */
  readonly stars: { at: AnyNode; specifier: string }[] = [];
  /** Property writes, by the root of their target (a variable, the owner of a `this`, or a CommonJS name), then by path. */
  readonly #writes = new Map<Variable | AnyNode | string, Map<string, Write[]>>();
  #calls: Map<Key, CallNode[]> | undefined;

  constructor(source: SourceFile, syntax: Syntax) {
    this.source = source;
    this.syntax = syntax;
    for (const statement of syntax.program.body) this.#addExports(statement);
    for (const node of syntax.nodes) for (const write of writesOf(node)) this.#addWrite(write);
  }

  get text(): string {
    return this.source.contents as string;
  }

  target(specifier: string): ImportTarget | undefined {
    return Object.hasOwn(this.source.imports, specifier) ? this.source.imports[specifier] : undefined;
  }

  place(node: AnyNode): Place {
    return placeIn(this.source, this.syntax.originalOffset(node.start));
  }

  /** The calls whose callee ends in this name. */
  callsNamed(name: string): CallNode[] {
    if (!this.#calls) {
      this.#calls = new Map();
      for (const call of this.syntax.nodes.filter(isCall)) {
        const key = call.callee.type === "MemberExpression" ? keyOf(call.callee) : nameOf(call.callee);
        if (!this.#calls.get(key)?.push(call)) this.#calls.set(key, [call]);
      }
    }
    return this.#calls.get(name) ?? [];
  }

  writesTo(root: Variable | AnyNode | "module" | "exports", path = ""): Write[] {
    return this.#writes.get(root)?.get(path) ?? [];
  }

  #addWrite(write: Write): void {
    const { root, path } = splitPath(write.target);
    const { variable } = root;
    const isCommonJs = variable && !variable.scope && ["module", "exports"].includes(variable.name);
    const key = root.type === "ThisExpression" ? thisOwner(root) : isCommonJs ? variable.name : variable;
    if (!key) return;
    const byPath = this.#writes.get(key) ?? new Map<string, Write[]>();
    const writes = byPath.get(path.join(".")) ?? [];
    writes.push(write);
    this.#writes.set(key, byPath.set(path.join("."), writes));
  }

  #addExports(at: AnyNode): void {
    if (at.type === "ExportDefaultDeclaration") {
      this.exports.set("default", { at, local: at.declaration });
    } else if (at.type === "ExportAllDeclaration") {
      const entry = { at, specifier: nameOf(at.source) };
      if (at.exported) this.exports.set(nameOf(at.exported), entry);
      else this.stars.push(entry);
    } else if (at.type === "ExportNamedDeclaration") {
      for (const local of at.declaration ? declaredNames(at.declaration) : []) {
        this.exports.set(nameOf(local), { at: local, local });
      }
      for (const { local, exported } of at.specifiers) {
        const from = at.source ? { specifier: nameOf(at.source), name: nameOf(local) } : { local };
        this.exports.set(nameOf(exported), { at: local, ...from });
      }
    }
  }
}
