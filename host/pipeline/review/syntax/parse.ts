import type { AnyNode, Program } from "acorn";
import type { Message, TransformResult } from "esbuild";
import { BUNDLE_LIMITS } from "../../../../sandbox/wire/limits.ts";
import { transform } from "../../bundle/esbuild/pool.ts";
import {
  asksForExperimentalDecorators,
  needsExperimentalDecorators,
  typescriptOptions,
} from "../../bundle/esbuild/typescript.ts";
import { Pacer } from "../../bundle/pacer.ts";
import { type BundleRule, Refusal } from "../../bundle/rules.ts";
import { scanInTurns } from "../../bundle/scan.ts";
import { type ParseError, parseProgram } from "./parser.ts";
import { offsetMapper, scriptLines } from "./positions.ts";
import { analyseScopes } from "./scopes.ts";

/** A small .ts file, such as a definition, often has no types, and then needs no trip to esbuild. */
const SMALL_FILE = 4096;

export type ScriptLoader = "js" | "jsx" | "ts" | "tsx";

export interface Syntax {
  program: Program;
  /** Every node, children before their parent. */
  nodes: AnyNode[];
  /** The JavaScript that was parsed. */
  code: string;
  /** Turns an offset in `code` into one in the original text. */
  originalOffset(offset: number): number;
}

/** Why a file could not be parsed, at an offset in its original text. */
export interface SyntaxProblem {
  rule: BundleRule;
  message: string;
  offset: number;
}

function syntaxError(reason: string, offset: number): SyntaxProblem {
  return { rule: "syntax/error", message: `The file cannot be parsed: ${reason.slice(0, 300)}.`, offset };
}

function tooDeep(offset: number): SyntaxProblem {
  const message = `The code nests too deeply to review. Keep it under ${BUNDLE_LIMITS.syntaxDepth} levels.`;
  return { rule: "limit/syntax-depth", message, offset };
}

export function parseJavaScript(
  code: string,
  originalOffset = (offset: number): number => offset,
): Syntax | SyntaxProblem {
  try {
    const program = parseProgram(code);
    return { program, nodes: analyseScopes(program), code, originalOffset };
  } catch (error) {
    const { message, pos = 0 } = error as ParseError;
    if (error instanceof Refusal) return { rule: error.rule, message, offset: 0 };
    if (error instanceof RangeError || message.startsWith("Not enough stack"))
      return tooDeep(originalOffset(pos));
    return syntaxError(message.replace(/ \(\d+:\d+\)$/, ""), originalOffset(pos));
  }
}

function firstMessage(error: unknown): Message | undefined {
  return (error as { errors?: Message[] }).errors?.[0];
}

async function strip(
  text: string,
  loader: ScriptLoader,
  experimentalDecorators: boolean,
): Promise<TransformResult> {
  try {
    // esbuild reads the source map that the last sourceMappingURL comment names, so this one hides any of the plugin's.
    return await transform(`${text}\n//# sourceMappingURL=none`, {
      loader,
      tsconfigRaw: typescriptOptions(experimentalDecorators),
      sourcemap: "external",
      sourcesContent: false,
      legalComments: "none",
      charset: "utf8",
      logLevel: "silent",
      supported: { "import-assertions": false },
    });
  } catch (error) {
    if (experimentalDecorators || !needsExperimentalDecorators(firstMessage(error)?.text ?? "")) throw error;
    return strip(text, loader, true);
  }
}

function transformProblem(text: string, error: unknown): SyntaxProblem {
  if (error instanceof Refusal) return { rule: error.rule, message: error.message, offset: 0 };
  const first = firstMessage(error);
  if (!first) throw error;
  const { line = 1, column: bytes = 0, lineText = "" } = first.location ?? {};
  const column = Buffer.from(lineText).subarray(0, bytes).toString().length + 1;
  return syntaxError(first.text, scriptLines(text).offset({ line, column }));
}

/** Valid JavaScript that TypeScript reads another way: `f<T>(x)` is a call, and an unused import is a type. */
function differsInTypeScript(node: AnyNode): boolean {
  if (node.type === "BinaryExpression") return node.operator.startsWith("<");
  return (
    node.type === "ImportDeclaration" &&
    node.specifiers.some(({ local }) => local.variable?.reads.length === 0)
  );
}

/** Parses any script that the bundler takes. What acorn cannot read goes through esbuild first. */
export async function parseScript(text: string, loader: ScriptLoader): Promise<Syntax | SyntaxProblem> {
  if (loader === "js") {
    const syntax = parseJavaScript(text);
    if ("program" in syntax || syntax.rule !== "syntax/error") return syntax;
  }
  if (loader === "ts" && text.length < SMALL_FILE) {
    const syntax = parseJavaScript(text);
    if ("program" in syntax && !syntax.nodes.some(differsInTypeScript)) return syntax;
  }
  const { tooDeepAt } = await scanInTurns(text, loader.endsWith("x"), new Pacer());
  if (tooDeepAt !== undefined) return tooDeep(tooDeepAt);
  try {
    const output = await strip(text, loader, asksForExperimentalDecorators(text));
    return parseJavaScript(output.code, offsetMapper(text, output));
  } catch (error) {
    return transformProblem(text, error);
  }
}
