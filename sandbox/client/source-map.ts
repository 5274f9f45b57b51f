// Looks places up in a bundle's source map, which may be forged. Libraries decode a map into an array for each line and
// each segment, so that a few megabytes of blank lines would take a gigabyte of the host's. This reads it in place.

const BASE64 = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
const DIGITS = Int8Array.from({ length: 128 }, (_, code) => BASE64.indexOf(String.fromCharCode(code)));
const [COMMA, SEMICOLON] = [44, 59];
/** A look-up reads on from the nearest mark, and there is one for each stretch of this many characters. */
const STRETCH = 1024;

/** What the mappings have added up to before the offset `at`. Everything counts from 0. */
interface Cursor {
  at: number;
  line: number;
  column: number;
  isMapped: boolean;
  source: number;
  sourceLine: number;
  sourceColumn: number;
}

/** A place in the bundle → `id:line:column` in a source, or nothing for code that the bundler added. */
export type Positions = (line: number, column: number) => string | undefined;

function readNumber(mappings: string, cursor: Cursor): number {
  for (let value = 0, shift = 0; shift < 32; shift += 5) {
    const digit = DIGITS[mappings.charCodeAt(cursor.at++)] ?? -1;
    if (digit < 0) break;
    value |= (digit & 31) << shift;
    if (digit < 32) return value & 1 ? -(value >>> 1) : value >>> 1;
  }
  throw new SyntaxError("The source map has a malformed number.");
}

function endsSegment(mappings: string, { at }: Cursor): boolean {
  const code = mappings.charCodeAt(at);
  return code === COMMA || code === SEMICOLON || at >= mappings.length;
}

/** Reads one separator or one segment. */
function advance(mappings: string, cursor: Cursor): void {
  if (endsSegment(mappings, cursor)) {
    if (mappings.charCodeAt(cursor.at++) === COMMA) return;
    cursor.line++;
    cursor.column = 0;
    cursor.isMapped = false;
    return;
  }
  cursor.column += readNumber(mappings, cursor);
  cursor.isMapped = !endsSegment(mappings, cursor);
  if (!cursor.isMapped) return;
  cursor.source += readNumber(mappings, cursor);
  cursor.sourceLine += readNumber(mappings, cursor);
  cursor.sourceColumn += readNumber(mappings, cursor);
  // Its name, which stacks do not use.
  if (!endsSegment(mappings, cursor)) readNumber(mappings, cursor);
}

/** Throws if the map is malformed. The function that it gives never does. */
export function positionsIn(map: string): Positions {
  const { sources, mappings } = JSON.parse(map) as Record<string, unknown>;
  if (!Array.isArray(sources) || typeof mappings !== "string") throw new SyntaxError("It is no source map.");
  const marks: Cursor[] = [];
  const reader = { at: 0, line: 0, column: 0, isMapped: false, source: 0, sourceLine: 0, sourceColumn: 0 };
  for (; reader.at < mappings.length; advance(mappings, reader))
    if (reader.at >= marks.length * STRETCH) marks.push({ ...reader });

  return (line, column) => {
    const isPast = (cursor: Cursor): boolean =>
      cursor.line >= line || (cursor.line === line - 1 && cursor.column >= column);
    let [low, high] = [0, marks.length];
    while (high - low > 1) {
      const middle = (low + high) >> 1;
      if (isPast(marks[middle] as Cursor)) high = middle;
      else low = middle;
    }
    let found = marks[low];
    for (const end = marks[high]?.at ?? mappings.length; found && found.at < end; ) {
      const next = { ...found };
      advance(mappings, next);
      if (isPast(next)) break;
      found = next;
    }
    if (!found?.isMapped || found.line !== line - 1) return undefined;
    const source: unknown = sources[found.source];
    if (typeof source !== "string" || source.startsWith("offshoot:")) return undefined;
    return `${source.slice(0, 400)}:${found.sourceLine + 1}:${found.sourceColumn + 1}`;
  };
}
