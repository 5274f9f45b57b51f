import type { Location, Message } from "esbuild";
import type { Position } from "../findings.ts";
import { GLOB_MESSAGE, type Graph } from "../graph.ts";
import { quote } from "../resolve/specifier.ts";
import { throwIfInternal } from "./failure.ts";
import { STRAY_FILE } from "./plugin.ts";

const MAX_MESSAGES = 1000;
const MAX_TEXT_LENGTH = 300;
const NO_EXPORT = /^No matching export in "(.*)" for import "(.*)"$/s;
const GLOB_OUTCOME = /^(Could not resolve|The glob pattern|Importing .* was allowed even though)/;

/** esbuild counts columns in bytes. An error at the end of a file lands in the comment that was appended to it. */
function positionOf({ line, column, lineText }: Location, text: string): Position {
  if (lineText.startsWith("//# sourceMappingURL=") || lineText === "") {
    const lines = text.split("\n", line);
    if (lines.length < line) return { line: lines.length, column: (lines.at(-1) as string).length + 1 };
  }
  return { line, column: Buffer.from(lineText.slice(0, column)).subarray(0, column).toString().length + 1 };
}

function describeMissingExport(graph: Graph, key: string, name: string): string {
  const id = graph.modules.get(key)?.source.id;
  if (id !== undefined) return `${quote(id)} has no export ${quote(name)}. Check the name.`;
  return `The application's module offers no ${quote(name)} to plugins. Only its pluggables and error classes can be imported, and types with "import type".`;
}

/** Turns esbuild's errors into findings. */
export function reportErrors(graph: Graph, errors: Message[]): void {
  throwIfInternal(errors);
  const isStray = ({ text, location }: Message): boolean =>
    text === STRAY_FILE ||
    GLOB_OUTCOME.test(text) ||
    (location !== null && !graph.modules.get(location.file) && !graph.stubs.has(location.file));
  // Whatever esbuild met outside, the finding is the same, and so tells nothing about it.
  if (errors.some(isStray)) {
    graph.findings.add("import/glob", GLOB_MESSAGE, graph.placeOf());
    return;
  }
  for (const { text, location } of errors.slice(0, MAX_MESSAGES)) {
    const source = location ? graph.modules.get(location.file)?.source : undefined;
    const position = location && source ? positionOf(location, source.contents as string) : undefined;
    const [, key, name] = NO_EXPORT.exec(text) ?? [];
    const place = source ?? graph.placeOf();
    if (key !== undefined && name !== undefined) {
      graph.findings.add("import/missing-export", describeMissingExport(graph, key, name), place, position);
    } else
      graph.findings.add(
        "syntax/error",
        `${text.slice(0, MAX_TEXT_LENGTH)}. Mend the syntax here.`,
        place,
        position,
      );
  }
}
