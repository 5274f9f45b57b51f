import { type EncodedSourceMap, TraceMap, traceSegment } from "@jridgewell/trace-mapping";
import { NAME_CLASS } from "./wrapper.ts";

// How esbuild prints the first line of a class: `var A2 = class {`, `var A = class _A extends B {`, `class A2 {`.
const CLASS_HEAD =
  /^ *(?:(?:var |let |const )?([\w$]+) = )?class(?: (?!extends )([\w$]+))?(?: extends .+)? \{$/d;
const MAYBE_RENAMED = /^_|\d$/;
const LINE_END = /\r\n|[\n\r\u2028\u2029]/;

/**
 * esbuild renames classes that collide or mention themselves, which would show in `error.name` and in logs. Its
 * `keepNames` would also slow every closure down, so this gives only classes their names back. It appends to
 * lines, and the map stays true.
 */
export function restoreClassNames(
  code: string,
  map: EncodedSourceMap,
  sourceText: (index: number) => string,
): string {
  const trace = new TraceMap({ ...map, sources: [] });
  const sourceLines = new Map<number, string[]>();
  const originalAt = (line: number, column: number): string | undefined => {
    const segment = traceSegment(trace, line, column);
    if (!segment || segment.length === 1 || segment[0] !== column) return undefined;
    const [, source, sourceLine, sourceColumn] = segment;
    const lines = sourceLines.get(source) ?? sourceText(source).split(LINE_END);
    sourceLines.set(source, lines);
    return /^[\w$]+/.exec(lines[sourceLine]?.slice(sourceColumn) ?? "")?.[0];
  };
  const restore = (text: string, line: number): string => {
    const head = CLASS_HEAD.exec(text);
    const group = head?.[2] === undefined ? 1 : 2;
    const printed = head?.[group];
    if (printed === undefined || !MAYBE_RENAMED.test(printed)) return text;
    const original = originalAt(line, head?.indices?.[group]?.[0] ?? 0);
    if (original === undefined || original === printed) return text;
    const rest = printed.slice(printed.startsWith(`_${original}`) ? 1 : 0);
    const wasRenamed = rest.startsWith(original) && /^\d*$/.test(rest.slice(original.length));
    return wasRenamed ? `${text} static { ${NAME_CLASS}(this, "${original}"); }` : text;
  };
  return code.split("\n").map(restore).join("\n");
}
