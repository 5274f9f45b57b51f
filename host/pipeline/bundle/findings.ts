import type { Finding } from "../../../sdk/errors.ts";
import { BUNDLE_RULES, type BundleRule } from "./rules.ts";
import type { SourceFile } from "./types.ts";

/** More than anyone reads, and few enough that a hostile file cannot flood the report. */
const MAX_PER_RULE = 200;

export type Place = Pick<SourceFile, "file" | "library">;
export type Position = Pick<Finding, "line" | "column">;

const START: Position = { line: 1, column: 1 };

function positionAt(text: string, offset: number): Position {
  let line = 1;
  let lineStart = 0;
  for (let end = text.indexOf("\n"); end >= 0 && end < offset; end = text.indexOf("\n", lineStart)) {
    line++;
    lineStart = end + 1;
  }
  return { line, column: offset - lineStart + 1 };
}

function inFileOrder(a: Finding, b: Finding): number {
  if (a.file !== b.file) return a.file < b.file ? -1 : 1;
  return a.line - b.line || a.column - b.column || (a.message < b.message ? -1 : 1);
}

/** The findings of one build, without repeats. */
export class Findings {
  readonly #byRule = new Map<BundleRule, Map<string, Finding>>();

  get failed(): boolean {
    return [...this.#byRule.keys()].some((rule) => BUNDLE_RULES[rule].severity === "error");
  }

  has(rule: BundleRule): boolean {
    return this.#byRule.has(rule);
  }

  add(rule: BundleRule, message: string, { file, library }: Place, position: Position = START): void {
    const finding: Finding = { rule, severity: BUNDLE_RULES[rule].severity, message, file, ...position };
    if (library !== undefined) finding.library = library;
    const known = this.#byRule.get(rule) ?? new Map<string, Finding>();
    if (known.size < MAX_PER_RULE) this.#byRule.set(rule, known.set(JSON.stringify(finding), finding));
  }

  addAt(rule: BundleRule, message: string, source: SourceFile, offset: number): void {
    if (this.#byRule.get(rule)?.size === MAX_PER_RULE) return;
    this.add(rule, message, source, positionAt(source.contents as string, offset));
  }

  list(): Finding[] {
    return [...this.#byRule.values()].flatMap((known) => [...known.values()]).sort(inFileOrder);
  }
}

export function megabytes(bytes: number): string {
  return `${Number((bytes / 2 ** 20).toPrecision(4))} MB`;
}
