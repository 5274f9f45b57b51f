import type { Finding } from "../../../sdk/errors.ts";
import type { Sources } from "./flow/sources.ts";
import { finding } from "./rules.ts";
import { placeIn } from "./syntax/positions.ts";

/** One finding for each file that failed to parse, unless `known` already says why it is broken. */
export function syntaxFindings(sources: Sources, known: readonly Finding[] = []): Finding[] {
  const explained = new Set(
    known.filter(({ rule }) => /^(syntax|limit)\//.test(rule)).map(({ file }) => file),
  );
  return [...sources.problems]
    .filter(([{ file }]) => !explained.has(file))
    .map(([source, { rule, message, offset }]) => finding(rule, placeIn(source, offset), message));
}
