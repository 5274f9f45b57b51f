import {
  GREATEST_LOWER_BOUND,
  LEAST_UPPER_BOUND,
  originalPositionFor,
  TraceMap,
} from "@jridgewell/trace-mapping";

import type { Finding } from "../../../../sdk/errors.ts";
import type { SourceFile } from "../../bundle/types.ts";

export type Place = Pick<Finding, "file" | "line" | "column" | "library">;

interface Position {
  line: number;
  column: number;
}

/** Source maps count all of these as line ends. Editors, and so findings, count only line feeds. */
const SCRIPT_LINE_END = /\r\n?|[\n\u2028\u2029]/g;

/** Converts between offsets and positions in one text. Lines and columns count from 1. */
class Lines {
  readonly #starts = [0];
  readonly #length: number;

  constructor(text: string, lineEnd = /\n/g) {
    for (const match of text.matchAll(lineEnd)) this.#starts.push(match.index + match[0].length);
    this.#length = text.length;
  }

  position(offset: number): Position {
    let [low, high] = [0, this.#starts.length - 1];
    while (low < high) {
      const middle = Math.ceil((low + high) / 2);
      if ((this.#starts[middle] as number) <= offset) low = middle;
      else high = middle - 1;
    }
    return { line: low + 1, column: offset - (this.#starts[low] as number) + 1 };
  }

  offset({ line, column }: Position): number {
    return Math.min((this.#starts[line - 1] ?? this.#length) + column - 1, this.#length);
  }
}

const linesByFile = new WeakMap<SourceFile, Lines>();

export function linesOf(source: SourceFile): Lines {
  const lines =
    linesByFile.get(source) ?? new Lines(typeof source.contents === "string" ? source.contents : "");
  linesByFile.set(source, lines);
  return lines;
}

export function placeIn(source: SourceFile, offset: number): Place {
  const { file, library } = source;
  return { file, ...linesOf(source).position(offset), ...(library && { library }) };
}

export function scriptLines(text: string): Lines {
  return new Lines(text, SCRIPT_LINE_END);
}

/** Maps offsets in esbuild's output back to offsets in the text that it was given. */
export function offsetMapper(
  original: string,
  output: { code: string; map: string },
): (offset: number) => number {
  let tables: [TraceMap, Lines, Lines] | undefined;
  return (offset) => {
    tables ??= [new TraceMap(output.map), scriptLines(output.code), scriptLines(original)];
    const [map, outputLines, originalLines] = tables;
    const { line, column } = outputLines.position(offset);
    for (const bias of [GREATEST_LOWER_BOUND, LEAST_UPPER_BOUND] as const) {
      const found = originalPositionFor(map, { line, column: column - 1, bias });
      if (found.line !== null) return originalLines.offset({ line: found.line, column: found.column + 1 });
    }
    return 0;
  };
}
