import { inspect, isDeepStrictEqual } from "node:util";
import { errorMessage, usageError } from "../../project/errors.ts";
import { printable } from "../../project/text.ts";

/** The value itself, or each item of an async iterable as it comes. */
export async function* resultsOf(value: unknown): AsyncGenerator<unknown> {
  if (Symbol.asyncIterator in Object(value)) yield* value as AsyncIterable<unknown>;
  else yield value;
}

function jsonForm(this: Record<string, unknown>, key: string, value: unknown): unknown {
  const original = this[key];
  if (typeof value === "bigint") return String(value);
  if (value instanceof RegExp) return String(value);
  if (value instanceof Error) return { ...value, name: value.name, message: value.message };
  const isList = original instanceof Map || original instanceof Set || ArrayBuffer.isView(original);
  if (isList) return Array.from(original as Iterable<unknown>);
  return value instanceof ArrayBuffer ? [...new Uint8Array(value)] : value;
}

/** The nearest thing to a value that JSON can hold. */
export function asJson(value: unknown): unknown {
  try {
    return JSON.parse(JSON.stringify(value, jsonForm) ?? "null");
  } catch (error) {
    throw usageError(
      `The result has no JSON form, so leave out --json. ${errorMessage(error).split("\n")[0]}.`,
    );
  }
}

/** Whether JSON holds the value exactly. */
export function isJson(value: unknown): boolean {
  try {
    return isDeepStrictEqual(asJson(value), value);
  } catch {
    return false;
  }
}

/** A string as it is, and anything else as Node shows it. Of the control characters, only tabs and line ends stay. */
export function asText(value: unknown): string {
  const inFull = { depth: null, maxArrayLength: null, maxStringLength: null };
  const text = typeof value === "string" ? value : inspect(value, inFull);
  return text.replace(/(\r?\n|\t)|\r|[^\r\n\t]+/g, (part, kept) => kept ?? printable(part));
}

export interface Thrown {
  name: string;
  message: string;
  plugin?: string | undefined;
  /** The lines of its stack that are in the plugin's source. */
  frames: string[];
}

export function describeThrown(error: unknown): Thrown {
  if (!(error instanceof Error)) return { name: "a value", message: asText(error), frames: [] };
  const { name, message, plugin, stack = "" } = error as Error & { plugin?: string };
  const isOwn = (line: string): boolean =>
    /^ {4}at .*:\d+/.test(line) && !/file:|node:|offshoot:|node_modules[\\/]clipanion[\\/]/.test(line);
  return { name, message, plugin, frames: stack.split("\n").filter(isOwn) };
}
