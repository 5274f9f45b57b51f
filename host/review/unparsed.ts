import type { Finding } from "../../sdk/errors.ts";
import type { Sources } from "./flow/sources.ts";
import { finding } from "./rules.ts";
import { Lines } from "./syntax/positions.ts";

/** One finding for each file that failed to parse, unless `known` already says why it is broken. */
export function syntaxFindings(sources: Sources, known: readonly Finding[] = []): Finding[] {
  const explained = new Set(
    known.filter(({ rule }) => /^(syntax|limit)\//.test(rule)).map(({ file }) => file),
  );
  return [...sources.problems]
    .filter(([{ file }]) => !explained.has(file))
    .map(([{ file, library, contents }, { problem, offset }]) => {
      const place = { file, ...new Lines(contents as string).position(offset), ...(library && { library }) };
      return finding("syntax/error", place, `The file cannot be parsed: ${problem.slice(0, 300)}.`);
    });
}
