import { defineField } from "./boundary.ts";
import { LIMITS } from "./limits.ts";
import type { ErrorRecord } from "./messages.ts";

const BUILT_IN = new Map<string, ErrorConstructor | AggregateErrorConstructor>(
  [Error, EvalError, RangeError, ReferenceError, SyntaxError, TypeError, URIError, AggregateError].map(
    (cls) => [cls.name, cls],
  ),
);

/** An error's own fields that are not enumerable. */
const HIDDEN_FIELDS = ["cause", "errors"];

function classNames(error: Error): string {
  const names: string[] = [];
  let prototype: object | null = Object.getPrototypeOf(error);
  for (; prototype && names.length < LIMITS.errorClasses; prototype = Object.getPrototypeOf(prototype)) {
    names.push(String(prototype.constructor?.name));
  }
  return names.join(" ");
}

export function classesOf(record: ErrorRecord): string[] {
  return record.classes.split(" ", LIMITS.errorClasses);
}

/** What an error says and its own data fields, with no stack. */
export function describeError(error: Error): { record: ErrorRecord; fields: [string, unknown][] } {
  const fields: [string, unknown][] = [];
  for (const key of new Set([...Object.keys(error), ...HIDDEN_FIELDS])) {
    const property = Object.getOwnPropertyDescriptor(error, key);
    if (property && "value" in property && isField(key)) fields.push([key, property.value]);
  }
  const { name, message } = error;
  return {
    record: {
      classes: classNames(error),
      name: String(name),
      message: String(message),
      stack: "",
      code: "",
      token: 0,
    },
    fields,
  };
}

function isField(key: string): boolean {
  return key !== "stack" && !(key in Error.prototype);
}

export function defineHidden(target: object, key: PropertyKey, value: unknown): void {
  Object.defineProperty(target, key, { value, writable: true, enumerable: false, configurable: true });
}

/** An error of the record's nearest built-in class, with its name and message. */
export function makeError(record: ErrorRecord): Error {
  const nearest = classesOf(record).find((name) => BUILT_IN.has(name)) ?? "Error";
  const error =
    nearest === "AggregateError"
      ? new AggregateError([], record.message)
      : new (BUILT_IN.get(nearest) as ErrorConstructor)(record.message);
  if (error.name !== record.name) defineHidden(error, "name", record.name);
  return error;
}

export function defineErrorField(error: Error, key: string, value: unknown): void {
  if (HIDDEN_FIELDS.includes(key)) defineHidden(error, key, value);
  else if (isField(key)) defineField(error, key, value);
}
