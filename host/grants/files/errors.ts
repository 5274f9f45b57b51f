import { getSystemErrorMap } from "node:util";
import { OffshootError } from "../../../sdk/errors.ts";
import { ArgumentError } from "../arguments.ts";

const SYSTEM_ERRORS = new Map(
  [...getSystemErrorMap()].map(([errno, [code, description]]) => [code, { errno, description }]),
);

/** A failure that Node would report in the same way. `forGuest` words it. */
export function systemError(code: string, syscall: string): Error {
  return Object.assign(new Error(code), { code, syscall });
}

/** The error as Node words it, but with the paths that the plugin gave in place of the host's. */
export function forGuest(error: unknown, path: string, dest: string | undefined): unknown {
  if (error instanceof OffshootError || error instanceof ArgumentError) return error;
  const { code = "UNKNOWN", syscall = "open" } = error as NodeJS.ErrnoException;
  const { errno, description = "the call failed" } = SYSTEM_ERRORS.get(code.replace("ERR_FS_", "")) ?? {};
  const paths = dest === undefined ? `'${path}'` : `'${path}' -> '${dest}'`;
  const fields = { errno, code, syscall, path, ...(dest === undefined ? {} : { dest }) };
  return Object.assign(new Error(`${code}: ${description}, ${syscall} ${paths}`), fields);
}
