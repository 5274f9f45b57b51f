import jsTokens from "js-tokens";
import { BUNDLE_LIMITS } from "../../../sandbox/wire/limits.ts";
import type { Pacer } from "./pacer.ts";

/** How surely an import runs: as the file loads, only if some block does, or inside a `try`. */
export type Urgency = "eager" | "conditional" | "guarded";

export interface ImportSite {
  offset: number;
  urgency: Urgency;
}

/**
 * What the bundler has to know before esbuild sees a file. It comes from tokens alone, in linear time and for
 * TypeScript too. Tokens can be misread, so confinement never rests on it.
 */
export interface Scan {
  /** Where the brackets pass the depth limit. The scan ends there. */
  tooDeepAt?: number;
  /** Specifier → its most urgent site. */
  sites: Map<string, ImportSite>;
  /** Offsets of the relative prefixes in `import("./" + name)` and the like. */
  globs: number[];
  /** Offsets of `import.meta`. */
  metas: number[];
  /** The offset of the name in `const require = createRequire(...)`. */
  ownRequire?: number;
  /** What stands for `require` in `other("...")` and `createRequire(...)("...")`, where `other = createRequire(...)`. */
  otherRequires: Span[];
  /** Offsets of `versions.node`. */
  nodeVersions: number[];
  hasModuleSyntax: boolean;
  /** Whether it starts with "use strict". */
  isStrict: boolean;
  /** Whether it names `__dirname` or `__filename`, and whether it declares one itself. */
  pathVariables: "none" | "used" | "declared";
  hasComputedImport: boolean;
  /** Where it uses its own path, in order. */
  locations: number[];
  /** The offset of the string in each `require.resolve("...")` → its specifier. */
  resolved: Map<number, string>;
}

export interface Span {
  offset: number;
  length: number;
}

interface Token {
  type: string;
  value: string;
  offset: number;
}

interface Bracket {
  urgency: Urgency;
  isImportCall: boolean;
  /** It follows `require.resolve`, or `createRequire`. */
  callee?: string | undefined;
  isBrace?: boolean;
  /** Where its callee starts. */
  start?: number;
}

const TRIVIA = new Set([
  "WhiteSpace",
  "LineTerminatorSequence",
  "SingleLineComment",
  "MultiLineComment",
  "HashbangComment",
]);
const STEP_LENGTH = 10_000;
const DECLARATION = /^(const|let|var)$/;
const RANK: Record<Urgency, number> = { guarded: 0, conditional: 1, eager: 2 };
const NO_TOKEN: Token = { type: "", value: "", offset: 0 };
const TOP_LEVEL: Bracket = { urgency: "eager", isImportCall: false };

const isString = ({ type }: Token): boolean => type === "StringLiteral" || type === "NoSubstitutionTemplate";
const isRelative = ({ value }: Token): boolean => /^.\.\.?[\\/]/.test(value);

class Scanner {
  readonly result: Scan = {
    sites: new Map(),
    globs: [],
    metas: [],
    otherRequires: [],
    nodeVersions: [],
    hasModuleSyntax: false,
    isStrict: false,
    pathVariables: "none",
    hasComputedImport: false,
    locations: [],
    resolved: new Map(),
  };
  readonly #brackets: Bracket[] = [];
  readonly #requireNames = new Set<string>();
  /** The name that was last assigned to, for as long as only a chain of names has followed. */
  #assigned: string | undefined;
  /** What has just ended in a `require` of another name. */
  #otherRequire: Span | undefined;
  #last = NO_TOKEN;
  #second = NO_TOKEN;
  #third = NO_TOKEN;

  get #bracket(): Bracket {
    return this.#brackets.at(-1) ?? TOP_LEVEL;
  }

  /** Whether the last token is this word, and not a property of that name. */
  #follows(word: string): boolean {
    return this.#last.value === word && (this.#second.value !== "." || this.#third.value === "module");
  }

  take(token: Token): void {
    if (this.#last === NO_TOKEN) this.result.isStrict = token.value.slice(1, -1) === "use strict";
    if (this.#bracket.isImportCall) this.#noteArgument(token);
    else if (isString(token) && (this.#follows("from") || this.#follows("import")))
      this.#noteSite(token, "eager");
    if (
      this.#bracket.callee === "resolve" &&
      token.value === ")" &&
      this.#second.value === "(" &&
      isString(this.#last)
    )
      this.result.resolved.set(this.#last.offset, this.#last.value.slice(1, -1));
    this.#noteOtherRequire(token);
    this.#notePathVariable(token);
    this.#noteWord(token);
    this.#trackBrackets(token);
    this.#third = this.#second;
    this.#second = this.#last;
    this.#last = token;
  }

  #noteSite({ value, offset }: Token, urgency: Urgency): void {
    const specifier = value.slice(1, -1);
    const known = this.result.sites.get(specifier);
    if (!known || RANK[urgency] > RANK[known.urgency]) this.result.sites.set(specifier, { offset, urgency });
  }

  #noteArgument(token: Token): void {
    const startsOperand = ({ value }: Token): boolean => value === "(" || value === "?" || value === ":";
    if (
      token.value === "+" &&
      isString(this.#last) &&
      isRelative(this.#last) &&
      startsOperand(this.#second)
    ) {
      this.result.globs.push(this.#last.offset);
    } else if (token.type === "TemplateHead" && isRelative(token) && startsOperand(this.#last)) {
      this.result.globs.push(token.offset);
    }
    if (isString(token)) this.#noteSite(token, this.#bracket.urgency);
    else if (token.value === "+" || (this.#last.value === "(" && token.value !== ")")) {
      this.result.hasComputedImport = true;
    }
  }

  #noteOtherRequire(token: Token): void {
    const { type, value, offset } = token;
    if (value === "createRequire" && this.#assigned && this.#assigned !== "require")
      this.#requireNames.add(this.#assigned);
    if (value === "=") this.#assigned = this.#second.value === "." ? undefined : this.#last.value;
    else if (type !== "IdentifierName" && value !== ".") this.#assigned = undefined;

    const { callee, start } = this.#bracket;
    if (this.#otherRequire && isString(token) && this.#last.value === "(") {
      this.result.otherRequires.push(this.#otherRequire);
      // If it cannot be bundled it throws when it runs, as it would have without this.
      this.#noteSite(token, "guarded");
    }
    if (value === ")" && callee === "createRequire" && start !== undefined)
      this.#otherRequire = { offset: start, length: offset + 1 - start };
    else if (this.#requireNames.has(value) && this.#last.value !== ".")
      this.#otherRequire = { offset, length: value.length };
    else if (value !== "(") this.#otherRequire = undefined;
  }

  /** What follows the name shows whether it is being bound, as in `import { __dirname }`. */
  #notePathVariable({ value: next }: Token): void {
    const { result } = this;
    const { value, offset } = this.#last;
    if (value !== "__dirname" && value !== "__filename") return;
    const before = this.#second.value;
    const isListed = this.#bracket.isBrace && /^[{,]$/.test(before) && /^[,}]$/.test(next);
    if (
      DECLARATION.test(before) ||
      /^(as|import)$/.test(before) ||
      isListed ||
      (next === "=" && before !== ".")
    )
      result.pathVariables = "declared";
    else if (result.pathVariables === "none") result.pathVariables = "used";
    if (this.#bracket.callee !== "createRequire") result.locations.push(offset);
  }

  #noteWord({ value }: Token): void {
    const { result } = this;
    if (value === "createRequire" && this.#last.value === "=" && this.#second.value === "require") {
      if (DECLARATION.test(this.#third.value)) result.ownRequire = this.#second.offset;
    } else if (value === "node" && this.#last.value === "." && this.#second.value === "versions") {
      result.nodeVersions.push(this.#second.offset);
    } else if (value === "meta" && this.#last.value === "." && this.#second.value === "import") {
      result.metas.push(this.#second.offset);
      if (this.#bracket.callee !== "createRequire") result.locations.push(this.#second.offset);
      result.hasModuleSyntax = true;
    } else if (
      this.#brackets.length === 0 &&
      value !== "(" &&
      (this.#follows("import") || this.#follows("export"))
    ) {
      result.hasModuleSyntax = true;
    }
  }

  #trackBrackets({ type, value, offset }: Token): void {
    if (value === ")" || value === "]" || value === "}" || type === "TemplateTail") this.#brackets.pop();
    if (value !== "(" && value !== "[" && value !== "{" && type !== "TemplateHead") return;
    let { urgency } = this.#bracket;
    if (value === "{" && this.#follows("try")) urgency = "guarded";
    else if (value === "{" && urgency === "eager") urgency = "conditional";
    const isImportCall = value === "(" && (this.#follows("require") || this.#follows("import"));
    const isResolve = this.#last.value === "resolve" && this.#third.value === "require";
    const start = this.#second.value === "." ? undefined : this.#last.offset;
    const callee = isResolve || this.#last.value === "createRequire" ? this.#last.value : undefined;
    if (
      this.#brackets.push({ urgency, isImportCall, callee, isBrace: value === "{", start }) >
      BUNDLE_LIMITS.syntaxDepth
    )
      this.result.tooDeepAt = offset;
  }
}

/** Yields wherever the work may be put aside. */
function* steps(scanner: Scanner, text: string, jsx: boolean): Generator<void> {
  let offset = 0;
  let nextStep = STEP_LENGTH;
  try {
    for (const { type, value } of jsTokens(text, { jsx: jsx as true })) {
      if (!TRIVIA.has(type)) scanner.take({ type, value, offset });
      if (scanner.result.tooDeepAt !== undefined) break;
      offset += value.length;
      if (offset < nextStep) continue;
      nextStep = offset + STEP_LENGTH;
      yield;
    }
  } catch (error) {
    // A token with millions of escapes overflows the tokenizer's stack. esbuild can still read the file.
    if (!(error instanceof RangeError)) throw error;
  }
}

export async function scanInTurns(text: string, jsx: boolean, pacer: Pacer): Promise<Scan> {
  const scanner = new Scanner();
  for (const _ of steps(scanner, text, jsx)) await pacer.pause();
  scanner.take({ type: "", value: ";", offset: text.length });
  return scanner.result;
}
