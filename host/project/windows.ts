// What Windows does differently with files.
import { nap } from "../../sandbox/wire/descriptor.ts";
import { sleep } from "../../sandbox/wire/time.ts";
import { errorCode } from "./errors.ts";

const IS_WINDOWS = process.platform === "win32";

/** The names that Windows takes for something other than a file of that name, and what to say of each. */
export const WINDOWS_NAME_RULES: [pattern: RegExp, problem: string][] = [
  // A colon starts a stream's name, a final dot or space is dropped, and the rest are wildcards or separators.
  [/[<>:"\\|?*]|[. ]$/, "has a name that Windows cannot hold"],
  [/^(con|prn|aux|nul|conin\$|conout\$|(com|lpt)[\d¹²³]) *(\.|$)/i, "has the name of a Windows device"],
  [/^[^.]{1,6}~\d+(\.[^.]{1,3})?$/, "has a short name by which Windows may mean another file"],
];

/** Whether this is Windows, and one part of a path could be a second name for something else. */
export function isWindowsAlias(name: string): boolean {
  return IS_WINDOWS && WINDOWS_NAME_RULES.some(([pattern]) => pattern.test(name));
}

/** What Windows says of a file that is open elsewhere, as in a virus scanner, or that is on its way out. */
const HELD = new Set<unknown>(IS_WINDOWS ? ["EPERM", "EACCES", "EBUSY"] : []);
/** The waits between tries, about three seconds in all. */
const WAITS_MS = [1, 2, 5, 10, 20, 50, 100, 200, 400, 800, 1400];

/** On Windows, tries an operation again for a while if it fails because another program has its file open. */
export function whenFreeSync<T>(operation: () => T): T {
  for (const ms of WAITS_MS) {
    try {
      return operation();
    } catch (error) {
      if (!HELD.has(errorCode(error))) throw error;
    }
    nap(ms);
  }
  return operation();
}

export async function whenFree<T>(operation: () => Promise<T>): Promise<T> {
  for (const ms of WAITS_MS) {
    try {
      return await operation();
    } catch (error) {
      if (!HELD.has(errorCode(error))) throw error;
    }
    await sleep(ms);
  }
  return operation();
}
