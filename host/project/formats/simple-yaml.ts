// Loading the yaml package takes about 27 ms, against 56 ms for importing Offshoot and opening a host.
// This reads the plain subset that most files keep to. It gives up on anything else, so it never has to report an
// error or settle a doubtful case.
import type { Data } from "../records.ts";

const WORD = String.raw`[\w./\u00c0-\u1fff][\w./@+\u00c0-\u1fff-]*`;
const SCALAR = String.raw`"[^"\\]*"|'[^']*'|-?${WORD}(?:[ :]${WORD})*`;
const TOKEN = new RegExp(String.raw` *(${SCALAR}|[[\]{},]|[:-](?= |$))(?: +#.*)?`, "gy");
const UNUSUAL_CHARACTER = /[^\n -~\u00a0-\u2027\u2030-\ud7ff]/;
const MAX_LINE_LENGTH = 1000;
const KEYWORD = /^(?:null|Null|NULL|true|True|TRUE|false|False|FALSE)$/;
const DECIMAL = /^-?\d{1,15}(?:\.\d+)?$/;
const OTHER_NUMBER = /^-?(?:0[ox]|\.inf|\.nan|\d*\.?\d*(?:e|$))/i;
const GIVE_UP = Symbol("not simple YAML");

interface Line {
  indent: number;
  tokens: string[];
}

function tokenize(line: string): Line {
  const matches = line.length > MAX_LINE_LENGTH ? [] : [...line.matchAll(TOKEN)];
  if (matches.reduce((length, [match]) => length + match.length, 0) !== line.length) throw GIVE_UP;
  return { indent: line.search(/[^ ]/), tokens: matches.map((match) => match[1] as string) };
}

function scalar(token: string | undefined): unknown {
  if (token === undefined || /^[[\]{},:-]$/.test(token)) throw GIVE_UP;
  if (/^["']/.test(token)) return token.slice(1, -1);
  // Only what prints as it was written, since `01234` or `True` may be meant as text.
  if (/^(?:null|true|false)$/.test(token)) return JSON.parse(token);
  if (DECIMAL.test(token) && String(Number(token)) === token) return Number(token);
  if (KEYWORD.test(token) || (/^[-\d.]/.test(token) && OTHER_NUMBER.test(token))) throw GIVE_UP;
  return token;
}

function takeKey(tokens: string[], map: Data): string {
  const key = scalar(tokens.shift());
  if (typeof key !== "string" || key in map || key === "<<" || tokens.shift() !== ":") throw GIVE_UP;
  return key;
}

function takeItems(tokens: string[], close: string, takeItem: () => void): void {
  for (let first = true; tokens[0] !== close; first = false) {
    if (!first && tokens.shift() !== ",") throw GIVE_UP;
    takeItem();
  }
  tokens.shift();
}

function takeFlow(tokens: string[]): unknown {
  const token = tokens.shift();
  if (token === "[") {
    const list: unknown[] = [];
    takeItems(tokens, "]", () => list.push(takeFlow(tokens)));
    return list;
  }
  if (token !== "{") return scalar(token);
  const map: Data = {};
  takeItems(tokens, "}", () => {
    map[takeKey(tokens, map)] = takeFlow(tokens);
  });
  return map;
}

function restOfLine(tokens: string[]): unknown {
  const value = takeFlow(tokens);
  if (tokens.length > 0) throw GIVE_UP;
  return value;
}

/** `lines` holds the unread lines, last first. */
function takeBlock(lines: Line[], indent: number): unknown {
  const next = (): string | undefined =>
    lines.at(-1)?.indent === indent ? lines.at(-1)?.tokens[0] : undefined;
  if (next() === "-") {
    const list: unknown[] = [];
    while (next() === "-") list.push(restOfLine((lines.pop() as Line).tokens.slice(1)));
    return list;
  }
  const map: Data = {};
  while (next() !== undefined) {
    const { tokens } = lines.pop() as Line;
    const key = takeKey(tokens, map);
    const below = lines.at(-1)?.indent ?? 0;
    if (tokens.length > 0) map[key] = restOfLine(tokens);
    else map[key] = below > indent || next() === "-" ? takeBlock(lines, below) : null;
  }
  return map;
}

/** The value of a document in the plain subset, or undefined when the yaml package has to read it. */
export function parseSimpleYaml(text: string): unknown {
  if (UNUSUAL_CHARACTER.test(text)) return undefined;
  try {
    const contents = text.split("\n").filter((line) => !/^ *(?:#|$)/.test(line));
    if (contents.length === 0) return null;
    const lines = contents.map(tokenize).reverse();
    const value = takeBlock(lines, 0);
    return lines.length === 0 ? value : undefined;
  } catch (error) {
    if (error === GIVE_UP) return undefined;
    throw error;
  }
}
