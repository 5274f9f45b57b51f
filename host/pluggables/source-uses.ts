import { createRequire } from "node:module";
import type jsTokens from "js-tokens";

/** One `this.name` in a class's source. */
export interface Use {
  name: string;
  /** It is in a static member, where `this` is the class. */
  static: boolean;
  /** It is `await this.name(`. */
  awaited: boolean;
}

const SKIPPED = /^(WhiteSpace|LineTerminatorSequence|\w+Comment)$/;

/** Finds what a class does with `this`. A tokenizer is enough for that, and costs far less to load than a parser. */
export function usesOfThis(source: string): Use[] {
  const tokenize: typeof jsTokens = createRequire(import.meta.url)("js-tokens");
  const tokens = [...tokenize(source)].filter(({ type }) => !SKIPPED.test(type));
  const at = (index: number): string | undefined => tokens[index]?.value;
  const uses: Use[] = [];
  let depth = 0;
  let isStatic = false;
  for (const [index, { type, value }] of tokens.entries()) {
    if (type === "Punctuator") {
      if ("{([".includes(value)) depth++;
      else if ("})]".includes(value)) depth--;
      if (depth === 1 && (value === "}" || value === ";")) isStatic = false;
    } else if (value === "static" && depth === 1) isStatic = true;
    else if (value === "this" && (at(index + 1) === "." || at(index + 1) === "?.")) {
      const awaited = at(index - 1) === "await" && at(index + 3) === "(";
      uses.push({ name: at(index + 2) ?? "", static: isStatic, awaited });
    }
  }
  return uses;
}
