import jsTokens from "js-tokens";

/** A token, or a bracketed group of them, which has its opening bracket as `value`. */
export interface Token {
  value: string;
  isName: boolean;
  start: number;
  end: number;
  startsLine: boolean;
  inner?: Token[];
}

/** A run of tokens, such as a type. */
export interface Snippet {
  text: string;
  /** Every identifier and keyword in it. */
  names: string[];
}

const BLANK = /Comment$|^WhiteSpace$|^LineTerminator/;

/** Splits source into tokens, nested by their brackets. `>>` comes as two, since it may close two lists of types. */
export function tokenise(source: string): Token[] {
  const top: Token[] = [];
  const open: Token[] = [];
  let end = 0;
  let startsLine = false;
  for (const { type, value: whole } of jsTokens(source)) {
    for (const value of type === "Punctuator" && /^(>|<<)/.test(whole) ? whole : [whole]) {
      const start = end;
      end += value.length;
      if (BLANK.test(type)) {
        startsLine ||= value.includes("\n");
        continue;
      }
      const token: Token = { value, isName: type === "IdentifierName", start, end, startsLine };
      startsLine = false;
      if (type === "TemplateTail" || /^[)\]}]$/.test(value)) {
        Object.assign(open.pop() ?? {}, { end });
        continue;
      }
      (open.at(-1)?.inner ?? top).push(token);
      if (type === "TemplateHead" || /^[([{]$/.test(value)) open.push(Object.assign(token, { inner: [] }));
    }
  }
  return top;
}

export function namesIn(tokens: readonly Token[]): string[] {
  return tokens.flatMap((token) => (token.isName ? token.value : namesIn(token.inner ?? [])));
}

/** Reads one level of tokens from left to right. */
export class Cursor {
  readonly source: string;
  readonly #tokens: readonly Token[];
  #index = 0;

  constructor(source: string, tokens: readonly Token[]) {
    this.source = source;
    this.#tokens = tokens;
  }

  peek(ahead = 0): Token | undefined {
    return this.#tokens[this.#index + ahead];
  }

  next(): Token | undefined {
    return this.#tokens[this.#index++];
  }

  /** Takes the next token if it is this one. */
  take(value: string): Token | undefined {
    return this.peek()?.value === value ? this.next() : undefined;
  }

  within(group: Token | undefined): Cursor {
    return new Cursor(this.source, group?.inner ?? []);
  }

  /** Takes tokens up to the first one that `stops`. With `nestsAngles`, none inside `<...>` does. */
  until(stops: (token: Token, previous: Token | undefined) => boolean, nestsAngles = true): Snippet {
    const taken: Token[] = [];
    let depth = 0;
    for (let token = this.peek(); token; token = this.peek()) {
      if (depth === 0 && stops(token, taken.at(-1))) break;
      if (nestsAngles && token.value === "<") depth++;
      if (token.value === ">" && depth > 0) depth--;
      taken.push(token);
      this.#index++;
    }
    return { text: this.source.slice(taken[0]?.start ?? 0, taken.at(-1)?.end ?? 0), names: namesIn(taken) };
  }
}
