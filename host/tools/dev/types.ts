import type { Finding } from "../../../sdk/errors.ts";
import type { InstallResult } from "../../plugins/install/types.ts";
import type { LogEvent } from "../../proxies/events.ts";

/** What came of one save. Warnings and frames are safe to print. */
export type DevRound =
  | { ok: true; result: InstallResult; warnings: string[] }
  | { ok: false; error: Error; findings: (Finding & { frame: string[] })[]; warnings: string[] };

export interface DevOptions {
  /** Where to start looking for offshoot.yml. The default is the working directory. */
  root?: string | undefined;
  /** False installs every version as trusted, with a warning each time. */
  sandbox?: boolean | undefined;
  /** Ends the watch, once any install under way has finished. */
  signal?: AbortSignal | undefined;
  onRound(round: DevRound): void;
  /** What the plugin logs while it is installed. Without this, it goes to stderr. */
  onLog?: ((event: LogEvent) => void) | undefined;
}
