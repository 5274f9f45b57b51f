import type { Message } from "esbuild";
import { OffshootError } from "../../../../sdk/errors.ts";
import { errorMessage, projectError } from "../../../project/errors.ts";
import { Refusal } from "../rules.ts";

/** The error for what a plugin's code cannot have caused. */
export function bundlerFailure(cause: unknown): Error {
  if (cause instanceof OffshootError || cause instanceof Refusal) return cause;
  const problem = `Offshoot's bundler failed, through no fault of the plugin's: ${errorMessage(cause)}`;
  return projectError([...problem.split("\n"), "Run `offshoot doctor`."], cause);
}

/** esbuild lists an exception, in its own JavaScript or in a callback of ours, among the errors in the code. */
export function throwIfInternal(errors: Message[]): void {
  for (const { detail } of errors) if (detail !== undefined) throw bundlerFailure(detail);
}
