import { OffshootError } from "../../../sdk/errors.ts";
import { errorCode } from "../../project/errors.ts";
import { StorageFault } from "./format.ts";

/** The backend's own error may name a server or an account. Inherited members do not cross to a plugin. */
class BackendError extends OffshootError {
  readonly #cause: unknown;

  constructor(subject: string, plugin: string | undefined, cause: unknown) {
    const code = errorCode(cause);
    const reason = typeof code === "string" && /^\w{1,40}$/.test(code) ? ` (${code})` : "";
    const message = `${subject} is unavailable${reason}. The plugin is not at fault. A change that was under way may or may not have been made. Try again later.`;
    super("ERR_OFFSHOOT_STORAGE", message, { plugin });
    this.#cause = cause;
  }

  override get cause(): unknown {
    return this.#cause;
  }
}

/** Gives whatever goes wrong in a backend one of Offshoot's codes. `subject` is "The storage of NAME". */
export async function coded<T>(
  subject: string,
  plugin: string | undefined,
  work: () => Promise<T>,
): Promise<T> {
  try {
    return await work();
  } catch (error) {
    if (error instanceof OffshootError) throw error;
    if (!(error instanceof StorageFault)) throw new BackendError(subject, plugin, error);
    throw new OffshootError("ERR_OFFSHOOT_PROJECT", `${subject} ${error.message}`, { plugin });
  }
}
