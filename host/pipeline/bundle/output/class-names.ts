import { type EncodedSourceMap, TraceMap, traceSegment } from "@jridgewell/trace-mapping";
import jsTokens from "js-tokens";
import { NAME_CLASS } from "./wrapper.ts";

// How esbuild prints the first line of a class: `var A2 = class {`, `var A = class _A extends B {`, `class A2 {`.
const CLASS_HEAD =
  /^ *(?:(?:var |let |const )?([\w$]+) = )?class(?: (?!extends )([\w$]+))?(?: extends (.{1,10000})| \{)$/d;
// Where a base class that takes several lines, such as `mixin(Base, { ... })`, ends and the body starts.
const BASE_END = /^ *[)\]}]+ \{$/;
const MAYBE_RENAMED = /^_|\d$/;
const LINE_END = /\r\n|[\n\r\u2028\u2029]/;

/** Whether what follows `extends` on a line ends with the brace of the class's body, and not one of its base's. */
function opensBody(base: string): boolean {
  let depth = 0;
  let last = "";
  for (const { value } of jsTokens(base)) {
    if (depth === 0 && (value === "class" || value === "function")) return false;
    if (value === "(" || value === "[" || value === "{") depth++;
    else if (value === ")" || value === "]" || value === "}") depth--;
    last = value;
  }
  return depth === 1 && last === "{";
}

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
  const lostName = (head: RegExpExecArray, line: number): string | undefined => {
    const group = head[2] === undefined ? 1 : 2;
    const printed = head[group];
    if (printed === undefined || !MAYBE_RENAMED.test(printed)) return undefined;
    const original = originalAt(line, head.indices?.[group]?.[0] ?? 0);
    if (original === undefined || original === printed) return undefined;
    const rest = printed.slice(printed.startsWith(`_${original}`) ? 1 : 0);
    return rest.startsWith(original) && /^\d*$/.test(rest.slice(original.length)) ? original : undefined;
  };
  const named = (text: string, name: string): string => `${text} static { ${NAME_CLASS}(this, "${name}"); }`;
  /** Indentation → the name of a class whose body is yet to start, on the next line that is indented alike. */
  const waiting = new Map<number, string>();
  const restore = (text: string, line: number): string => {
    const indentation = text.search(/[^ ]/);
    const awaited = waiting.get(indentation);
    waiting.delete(indentation);
    if (awaited !== undefined && BASE_END.test(text)) return named(text, awaited);
    const head = CLASS_HEAD.exec(text);
    const name = head && lostName(head, line);
    if (!name) return text;
    if (head[3] === undefined || opensBody(head[3])) return named(text, name);
    waiting.set(indentation, name);
    return text;
  };
  return code.split("\n").map(restore).join("\n");
}
