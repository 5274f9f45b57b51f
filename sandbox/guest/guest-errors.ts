import { type ErrorCode, OffshootError } from "../../sdk/errors.ts";
import type { Boundary, RefusalCode } from "../wire/boundary.ts";
import { classesOf, defineErrorField, describeError, makeError } from "../wire/errors.ts";
import type { ErrorRecord } from "../wire/messages.ts";

/** What the runtime knows of the errors that it made. An error that a plugin makes is in no such list. */
const origins = new WeakMap<Error, Pick<ErrorRecord, "code" | "token">>();

/** Stubs for the error classes that the host's modules export. */
const errorClasses = new Map<string, new () => Error>();

export function errorStub(name: string): new () => Error {
  const cls = { [name]: class extends Error {} }[name] as new () => Error;
  Object.defineProperty(cls.prototype, "name", { value: name, writable: true, configurable: true });
  errorClasses.set(name, cls);
  return cls;
}

export function refuse(code: RefusalCode, message: string): Error {
  const error = new OffshootError(code, message);
  origins.set(error, { code, token: 0 });
  return error;
}

export const guestErrors: Pick<Boundary, "describeError" | "reviveError" | "refuse"> = {
  refuse,
  describeError(error) {
    const { record, fields } = describeError(error);
    const { stack } = error;
    return {
      record: { ...record, stack: typeof stack === "string" ? stack : "", ...origins.get(error) },
      fields,
    };
  },
  reviveError(record) {
    const error = record.code
      ? new OffshootError(record.code as ErrorCode, record.message)
      : makeError(record);
    const stub = classesOf(record).find((name) => errorClasses.has(name));
    if (stub) Object.setPrototypeOf(error, errorClasses.get(stub)?.prototype);
    origins.set(error, { code: record.code, token: record.token });
    return { error, define: (key, value) => defineErrorField(error, key, value) };
  },
};
