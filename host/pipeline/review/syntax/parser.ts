import { type AnyNode, type Expression, Parser, type Program, TokenType, tokTypes } from "acorn";
import { Refusal } from "../../bundle/rules.ts";

declare module "acorn" {
  interface Node {
    decorators?: Expression[];
    /** A class field written `accessor name`. */
    autoAccessor?: true;
  }
}

/** The parts of acorn's parser that its plugins extend, which its types leave out. */
interface ParserInternals {
  type: TokenType;
  pos: number;
  start: number;
  parse(): Program;
  next(ignoreEscapes?: boolean): void;
  finishToken(type: TokenType): void;
  getTokenFromCode(code: number): void;
  canInsertSemicolon(): boolean;
  isClassElementNameStart(): boolean;
  shouldParseExportStatement(): boolean;
  parseIdent(): Expression;
  parseParenExpression(): Expression;
  parseSubscript(base: Expression, start: number): Expression;
  parseStatement(...args: unknown[]): AnyNode;
  parseExprAtom(...args: unknown[]): AnyNode;
  parseExportDefaultDeclaration(): AnyNode;
  parseClassElement(...args: unknown[]): AnyNode;
  parseClassElementName(element: AnyNode & { key: AnyNode }): void;
}

/** A syntax tree takes a few hundred bytes a token, so dense files could fill the memory. */
const MAX_TOKENS = 2_000_000;
const AT = new (TokenType as new (label: string, options: object) => TokenType)("@", { startsExpr: true });
const AcornParser = Parser as unknown as new (options: object, input: string) => ParserInternals;

/** acorn with decorators, which esbuild accepts, and without the checks that esbuild makes anyway. */
class ReviewParser extends AcornParser {
  tokens = 0;

  // These three take quadratic time or deep recursion on hostile input.
  declareName(): void {}
  checkLocalExport(): void {}
  validateRegExpPattern(): void {}

  override next(ignoreEscapes?: boolean): void {
    if (++this.tokens > MAX_TOKENS) {
      throw new Refusal(
        "limit/source-size",
        `The file has over ${MAX_TOKENS} tokens, too many to review. Split it.`,
      );
    }
    super.next(ignoreEscapes);
  }

  override getTokenFromCode(code: number): void {
    if (code === "@".charCodeAt(0)) {
      this.pos++;
      this.finishToken(AT);
    } else {
      super.getTokenFromCode(code);
    }
  }

  parseDecorators(): Expression[] {
    const decorators: Expression[] = [];
    while (this.type === AT) {
      this.next();
      const { start } = this;
      let decorator = this.sees(tokTypes.parenL) ? this.parseParenExpression() : this.parseIdent();
      while (this.sees(tokTypes.dot) || this.sees(tokTypes.parenL)) {
        decorator = this.parseSubscript(decorator, start);
      }
      decorators.push(decorator);
    }
    return decorators;
  }

  sees(type: TokenType): boolean {
    return this.type === type;
  }

  decorated(parse: () => AnyNode): AnyNode {
    const decorators = this.parseDecorators();
    return Object.assign(parse(), { decorators });
  }

  override parseStatement(context: unknown, topLevel: unknown): AnyNode {
    if (this.type !== AT) return super.parseStatement(context, topLevel);
    return this.decorated(() => super.parseStatement(context, topLevel));
  }

  override parseExprAtom(errors: unknown, forInit: unknown, forNew: unknown): AnyNode {
    if (this.type !== AT) return super.parseExprAtom(errors, forInit, forNew);
    return this.decorated(() => super.parseExprAtom(errors, forInit, forNew));
  }

  override parseExportDefaultDeclaration(): AnyNode {
    if (this.type !== AT) return super.parseExportDefaultDeclaration();
    return this.decorated(() => super.parseExportDefaultDeclaration());
  }

  override shouldParseExportStatement(): boolean {
    return this.type === AT || super.shouldParseExportStatement();
  }

  override parseClassElement(allowsSuper: unknown): AnyNode {
    if (this.type !== AT) return super.parseClassElement(allowsSuper);
    return this.decorated(() => super.parseClassElement(allowsSuper));
  }

  override parseClassElementName(element: AnyNode & { key: AnyNode }): void {
    super.parseClassElementName(element);
    const isKeyword = element.key.type === "Identifier" && element.key.name === "accessor";
    if (isKeyword && this.isClassElementNameStart() && !this.canInsertSemicolon()) {
      element.autoAccessor = true;
      super.parseClassElementName(element);
    }
  }
}

function parseAs(sourceType: "module" | "script", code: string): Program {
  const options = {
    ecmaVersion: "latest",
    sourceType,
    allowReturnOutsideFunction: true,
    allowSuperOutsideMethod: true,
    checkPrivateFields: false,
  };
  return new ReviewParser(options, code).parse();
}

export type ParseError = SyntaxError & { pos?: number };

/** Parses a module or, failing that, a script. Throws the error of whichever got further. */
export function parseProgram(code: string): Program {
  try {
    return parseAs("module", code);
  } catch (moduleError) {
    if (moduleError instanceof Refusal) throw moduleError;
    try {
      return parseAs("script", code);
    } catch (scriptError) {
      const reach = (error: unknown): number => (error as ParseError).pos ?? 0;
      throw reach(scriptError) > reach(moduleError) ? scriptError : moduleError;
    }
  }
}
