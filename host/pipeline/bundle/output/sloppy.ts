import { type AnyNode, Parser, type Program } from "acorn";
import { fullAncestor } from "acorn-walk";
import { REQUIRE } from "./wrapper.ts";

/** Larger files are build output, which is fit for strict mode, and acorn runs on the host's own thread. */
const MAX_LENGTH = 600_000;
const COMMON_JS = ["exports", "require", "module", "__filename", "__dirname"];

/** acorn without two checks that take quadratic time on hostile input, and that esbuild or V8 makes anyway. */
export class LinearParser extends Parser {
  declareName(): void {}
  validateRegExpPattern(): void {}
}

const isFunction = ({ type }: AnyNode): boolean => type.includes("Function");
const isPatternPart = ({ type }: AnyNode): boolean => /Pattern$|^RestElement$/.test(type);
const isNamed = (node: AnyNode, name: string): boolean => node.type === "Identifier" && node.name === name;

/** A mention of a name, with the function or program around it. */
interface Use {
  name: string;
  scope: AnyNode;
}

/** The innermost function in `path` before its last `skipped` nodes, or else the program. */
function scopeIn(path: AnyNode[], skipped = 0): AnyNode {
  return path.findLast(
    (node, index) => index === 0 || (index < path.length - skipped && isFunction(node)),
  ) as AnyNode;
}

/** Finds what old CommonJS code relies on and strict mode forbids. Scopes are whole functions. */
class Habits {
  readonly #declared = new Map<AnyNode, Set<string>>();
  readonly #outerScopes = new Map<AnyNode, AnyNode>();
  readonly #writes: Use[] = [];
  readonly #requires: (Use & { specifier: string })[] = [];
  #usesSloppySyntax: boolean;

  constructor(program: Program, parsesAsStrict: boolean) {
    this.#usesSloppySyntax = !parsesAsStrict;
    this.#declared.set(program, new Set(COMMON_JS.filter((name) => name !== "require")));
    fullAncestor(program, (node, _, path) => this.#visit(node as AnyNode, path as AnyNode[]));
  }

  get needsSloppyMode(): boolean {
    return this.#usesSloppySyntax || this.#writes.some((use) => this.#isFree(use));
  }

  get specifiers(): string[] {
    return [...new Set(this.#requires.filter((use) => this.#isFree(use)).map((use) => use.specifier))];
  }

  #isFree({ name, scope }: Use): boolean {
    for (let current: AnyNode | undefined = scope; current; current = this.#outerScopes.get(current)) {
      if (this.#declared.get(current)?.has(name)) return false;
    }
    return true;
  }

  #visit(node: AnyNode, path: AnyNode[]): void {
    if (node.type === "Identifier") this.#visitName(node, path);
    else if (isFunction(node)) this.#outerScopes.set(node, scopeIn(path, 1));
    else if (node.type === "MemberExpression") {
      this.#usesSloppySyntax ||= isNamed(node.object, "arguments") && isNamed(node.property, "callee");
    } else if (node.type === "ThisExpression") {
      // In `(function () { return this; })()` it is the global object.
      const index = path.findLastIndex((step) => isFunction(step) && step.type !== "ArrowFunctionExpression");
      const caller = path[index - 1];
      this.#usesSloppySyntax ||= caller?.type === "CallExpression" && caller.callee === path[index];
    } else if (node.type === "CallExpression" && isNamed(node.callee, "require")) {
      const [argument] = node.arguments;
      if (argument?.type !== "Literal" || typeof argument.value !== "string") return;
      this.#requires.push({ name: "require", scope: scopeIn(path), specifier: argument.value });
    }
  }

  #visitName(node: AnyNode & { name: string }, path: AnyNode[]): void {
    const index = path.findLastIndex((step) => step !== node && !isPatternPart(step));
    const [parent, child] = [path[index], path[index + 1]] as [AnyNode, AnyNode];
    const { name } = node;
    if (/^(AssignmentExpression|ForInStatement|ForOfStatement)$/.test(parent.type)) {
      if ("left" in parent && parent.left === child) this.#writes.push({ name, scope: scopeIn(path) });
      return;
    }
    const { id, param, params } = parent as { id?: AnyNode; param?: AnyNode; params?: AnyNode[] };
    if (child !== id && child !== param && !params?.includes(child)) return;
    const scope = scopeIn(path, parent.type === "FunctionDeclaration" && child === id ? 2 : 0);
    this.#declared.set(scope, (this.#declared.get(scope) ?? new Set()).add(name));
  }
}

function habitsOf(text: string, strict = true): Habits | undefined {
  try {
    const script = strict ? `"use strict";${text}` : text;
    return new Habits(
      LinearParser.parse(script, { ecmaVersion: "latest", allowReturnOutsideFunction: true }),
      strict,
    );
  } catch {
    // If it is no script in either mode, esbuild reports what is wrong with it.
    return strict ? habitsOf(text, false) : undefined;
  }
}

/**
 * A bundle is strict, and no part of strict code can opt out. So a CommonJS file that needs sloppy mode is carried
 * as text and evaluated on its own. Returns nothing for any other file.
 */
export function sloppyModule(id: string, text: string): string | undefined {
  const habits = text.length > MAX_LENGTH ? undefined : habitsOf(text);
  if (!habits?.needsSloppyMode) return undefined;
  const name = encodeURI(id.replace(/\p{Cs}/gu, "_"));
  const factory = `(function (${COMMON_JS.join(", ")}) {${text}\n})\n//# sourceURL=${name}`;
  const cases = habits.specifiers
    .map((specifier) => JSON.stringify(specifier))
    .map((specifier) => `if (id === ${specifier}) return require(${specifier});`);
  const load = `(id) => { ${cases.join(" ")} return ${REQUIRE}(id); }`;
  return `(0, eval)(${JSON.stringify(factory)}).call(exports, exports, ${load}, module, __filename, __dirname);`;
}
