import type { AnyNode, Program } from "acorn";
import { type Message, transform } from "esbuild";
import { type ParseError, parseProgram } from "./parser.ts";
import { offsetMapper, scriptLines } from "./positions.ts";
import { analyseScopes } from "./scopes.ts";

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
  problem: string;
  offset: number;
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
    const tooDeep = error instanceof RangeError || message.startsWith("Not enough stack");
    const problem = tooDeep ? "It nests too deeply" : message.replace(/ \(\d+:\d+\)$/, "");
    return { problem, offset: originalOffset(pos) };
  }
}

function transformProblem(text: string, error: unknown): SyntaxProblem {
  const first = (error as { errors?: Message[] }).errors?.[0];
  if (!first?.location) return { problem: first?.text ?? (error as Error).message, offset: 0 };
  const { line, column: bytes, lineText } = first.location;
  const column = Buffer.from(lineText).subarray(0, bytes).toString().length + 1;
  return { problem: first.text, offset: scriptLines(text).offset({ line, column }) };
}

/** Parses any script that the bundler takes. What acorn cannot read goes through esbuild first. */
export async function parseScript(text: string, loader: ScriptLoader): Promise<Syntax | SyntaxProblem> {
  if (loader === "js") {
    const syntax = parseJavaScript(text);
    if ("program" in syntax) return syntax;
  }
  try {
    // esbuild follows the last such comment, and must not follow one of the plugin's.
    const output = await transform(`${text}\n//# sourceMappingURL=none`, {
      loader,
      sourcemap: "external",
      sourcesContent: false,
      legalComments: "none",
      charset: "utf8",
      logLevel: "silent",
      supported: { "import-assertions": false },
    });
    return parseJavaScript(output.code, offsetMapper(text, output));
  } catch (error) {
    return transformProblem(text, error);
  }
}
