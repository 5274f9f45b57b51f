// Constant folding. Only the pure built-ins named here ever see a plugin's data, and only small amounts of it.
import { posix } from "node:path";
import { type Data, data, isPrimitive, type Primitive, UNKNOWN, type Value } from "./values.ts";

export const MAX_FOLDED_SIZE = 4096;

// biome-ignore lint/suspicious/noExplicitAny: the built-ins coerce or refuse their arguments themselves.
type Pure = (...args: any[]) => unknown;

const FUNCTIONS = new Map<string, Pure>(
  Object.entries({
    String,
    Number,
    parseInt,
    atob,
    unescape,
    decodeURI,
    decodeURIComponent,
    "Number.parseInt": parseInt,
    "String.fromCharCode": String.fromCharCode,
    "String.fromCodePoint": String.fromCodePoint,
    "Array.of": Array.of,
    "Array.from": (items) => [...items],
    "JSON.parse": (text) => JSON.parse(text),
    "Buffer.from": (source, encoding) => Buffer.from(source, encoding),
    Uint8Array: (items) => Buffer.from([...items]),
    "Uint8Array.from": (items) => Buffer.from([...items]),
    "Uint8Array.of": (...items) => Buffer.from(items),
    "TextDecoder().decode": (bytes) => new TextDecoder().decode(bytes),
    URL: (url, base) => new URL(url, base).href,
    Request: (url) => url,
    "node:path.join": posix.join,
    "node:path.normalize": posix.normalize,
    "node:path.resolve": (...parts: string[]) =>
      posix.join(...parts.slice(Math.max(0, parts.findLastIndex(posix.isAbsolute)))),
  } satisfies Record<string, Pure>),
);

const METHODS = new Set(
  `at charAt charCodeAt codePointAt concat flat join normalize replace replaceAll reverse slice split substr substring
   toLowerCase toReversed toString toUpperCase trim trimEnd trimStart valueOf match`.split(/\s+/),
);

const OPERATORS = new Map<string, Pure>(
  Object.entries({
    "+": (a, b) => a + b,
    "-": (a, b) => a - b,
    "*": (a, b) => a * b,
    "/": (a, b) => a / b,
    "%": (a, b) => a % b,
    "^": (a, b) => a ^ b,
    "&": (a, b) => a & b,
    "|": (a, b) => a | b,
    "<<": (a, b) => a << b,
    ">>": (a, b) => a >> b,
    "unary -": (a) => -a,
    "unary +": (a) => +a,
    "unary !": (a) => !a,
    "unary ~": (a) => ~a,
  } satisfies Record<string, Pure>),
);

function sizeOf(value: Data): number {
  if (Array.isArray(value)) return value.reduce<number>((sum, item) => sum + 1 + sizeOf(item), 0);
  return typeof value === "string" || value instanceof Uint8Array ? value.length : 1;
}

/** A long text is known only by its start, so that no later step has to read all of it. */
export function literal(value: Data): Value[] {
  const isLong = typeof value === "string" && value.length > MAX_FOLDED_SIZE;
  return isLong ? [{ kind: "prefix", text: value.slice(0, MAX_FOLDED_SIZE) }] : data(value);
}

/** The steps that folding these inputs counts as. A pattern may be tried at each position of a text. */
export function costOf(inputs: Data[]): number {
  const size = inputs.reduce<number>((sum, input) => sum + sizeOf(input), 0);
  return 4 + (inputs.some((input) => input instanceof RegExp) ? size ** 2 / 500 : size / 16);
}

function isData(value: unknown): value is Data {
  if (Array.isArray(value)) return value.every(isPrimitive);
  return value instanceof Uint8Array || isPrimitive(value as Data);
}

/** No groups and one repetition at most, so that matching cannot backtrack for long. */
function isTame({ source }: RegExp): boolean {
  return source.length < 40 && !source.includes("(") && source.split(/[*+?{]/).length <= 2;
}

function isSafe(input: Data): boolean {
  return input instanceof RegExp ? isTame(input) : sizeOf(input) <= MAX_FOLDED_SIZE;
}

function attempt(inputs: Data[], compute: () => unknown): Value[] {
  if (!inputs.every(isSafe)) return UNKNOWN;
  try {
    const result = compute();
    return isData(result) && sizeOf(result) <= MAX_FOLDED_SIZE ? data(result) : UNKNOWN;
  } catch {
    return UNKNOWN;
  }
}

export function foldFunction(name: string, args: Data[]): Value[] | undefined {
  const pure = FUNCTIONS.get(name);
  return pure && attempt(args, () => pure(...args));
}

export function foldMethod(receiver: Data, name: string, args: Data[]): Value[] {
  const mayExplode = name.startsWith("replace") && /\$|.{100}/s.test(String(args[1]));
  const compilesPattern = name === "match" && !(args[0] instanceof RegExp);
  if (!METHODS.has(name) || mayExplode || compilesPattern) return UNKNOWN;
  return attempt([receiver, ...args], () => {
    // A copy, because `reverse` works in place.
    const copy = receiver instanceof Uint8Array ? Buffer.from(receiver) : structuredClone(receiver);
    return (copy as unknown as Record<string, Pure>)[name]?.(...args);
  });
}

function foldPair(operator: string, left: Value, right: Value): Value[] {
  const pure = OPERATORS.get(operator);
  if (!pure) return UNKNOWN;
  if (left.kind === "data" && right.kind === "data") {
    return attempt([left.data, right.data], () => pure(left.data, right.data));
  }
  if (operator !== "+") return UNKNOWN;
  if (left.kind === "prefix") return [left];
  if (left.kind !== "data" || typeof left.data !== "string") return UNKNOWN;
  const text = (left.data + (right.kind === "prefix" ? right.text : "")).slice(0, MAX_FOLDED_SIZE);
  return text ? [{ kind: "prefix", text }] : UNKNOWN;
}

export function foldOperator(operator: string, left: Value[], right: Value[]): Value[] {
  return left.flatMap((a) => right.flatMap((b) => foldPair(operator, a, b)));
}

/** The items that spreading or looping over the data gives. */
export function itemsOf(value: Data): Primitive[] | undefined {
  const isIterable = typeof value === "string" || Array.isArray(value) || value instanceof Uint8Array;
  return isIterable && value.length <= MAX_FOLDED_SIZE ? [...value] : undefined;
}
