import { errorMessage, projectError } from "../errors.ts";
import { type Data, isRecord } from "../records.ts";

function syntaxProblem(text: string, name: string, error: unknown): string {
  const conflict = text.search(/^<{7} /m);
  const position = conflict >= 0 ? conflict : Number(/at position (\d+)/.exec(errorMessage(error))?.[1]);
  const place = Number.isNaN(position) ? name : `${name}:${text.slice(0, position).split("\n").length}`;
  if (conflict >= 0) return `${place}  A merge conflict is not resolved.`;
  if (text.trim() === "") return `${place}  The file is empty.`;
  return `${place}  This is not valid JSON (${errorMessage(error).replace(/ in JSON at .*/, "")}).`;
}

/** Parses a file that holds one JSON object. `fix` ends the message when it does not. */
export function parseJsonObject(text: string, name: string, fix: string): Data {
  let value: unknown;
  try {
    value = JSON.parse(text);
  } catch (error) {
    throw projectError(`${syntaxProblem(text, name, error)} ${fix}`, error);
  }
  if (isRecord(value)) return value;
  throw projectError(`${name} must hold a JSON object. ${fix}`);
}
