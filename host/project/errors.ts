import { isNativeError } from "node:util/types";
import { OffshootError } from "../../sdk/errors.ts";
import { printable } from "./text.ts";

/** A project file is broken. Each line may quote a file, so each is made printable. */
export function projectError(lines: string | string[], cause?: unknown): OffshootError {
  const message = [lines].flat().map(printable).join("\n");
  return new OffshootError("ERR_OFFSHOOT_PROJECT", message, cause === undefined ? {} : { cause });
}

/** The operator asked for something that makes no sense. */
export function usageError(message: string): OffshootError {
  return new OffshootError("ERR_OFFSHOOT_USAGE", printable(message));
}

/** A path, a name or a list in the place of the options would otherwise read as no options at all. */
export function checkOptions(options: unknown, example: string): void {
  if (typeof options === "object" && options !== null && !Array.isArray(options) && !(options instanceof URL))
    return;
  throw usageError(`The options must be an object, as in ${example}.`);
}

export function errorCode(error: unknown): string | undefined {
  return (error as NodeJS.ErrnoException | undefined)?.code;
}

export function errorMessage(error: unknown): string {
  // Under Jest, Node's own errors are of another realm.
  return error instanceof Error || isNativeError(error) ? error.message : String(error);
}

const DENIED =
  process.platform === "win32"
    ? "permission is denied, or another program has it open. Close that program, or check who may change it"
    : "permission is denied. Check its owner and mode";
const CAUSES: Record<string, string> = {
  EACCES: DENIED,
  EPERM: DENIED,
  EBUSY: "it is in use. Close the program that has it open",
  EROFS: "the file system is read-only. Run this where the project is writable",
  ENOSPC: "the disk is full. Free some space",
  EISDIR: "it is a folder, and a file is needed there",
  ENOTDIR: "a file stands where a folder is needed",
  EEXIST: "a file stands where a folder is needed",
};

/** Whether `fileError` made this for a place that the process may not write. */
export function isReadOnly(error: unknown): boolean {
  return ["EACCES", "EPERM", "EROFS"].includes(errorCode((error as Error).cause) ?? "");
}

export function fileError(action: "read" | "write", file: string, error: unknown): OffshootError {
  if (error instanceof OffshootError) return error;
  const cause = CAUSES[errorCode(error) ?? ""] ?? errorMessage(error);
  return projectError(`Cannot ${action} ${file}: ${cause}.`, error);
}
