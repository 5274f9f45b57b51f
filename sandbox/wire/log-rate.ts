import { printable } from "../../sdk/text.ts";
import { LIMITS } from "./limits.ts";
import type { Fault } from "./messages.ts";
import { clock } from "./time.ts";

export const LOG_FLOOD: Fault = {
  reason: "limit",
  detail: `it logged more than ${LIMITS.logBurst} lines at once or ${LIMITS.logsPerSecond} a second`,
};

/** Meters the log lines and uncaught errors of one guest, as they would be shown. */
export class LogRate {
  private left: number = LIMITS.logBurst;
  private refilledAt = clock();

  creditCall(): void {
    this.left += LIMITS.logsPerCall;
  }

  /** Returns whether a text is within the rate. `size` is that of the message that brought it. */
  allows(text: string, size: number, mostLines?: number): boolean {
    const now = clock();
    const earned = ((now - this.refilledAt) / 1000) * LIMITS.logsPerSecond;
    const shown = text.slice(0, LIMITS.logLength);
    const lines = shown.includes("\n") ? shown.split("\n", mostLines).length : 1;
    const escapes = printable(shown).length - shown.length;
    this.refilledAt = now;
    this.left =
      Math.min(LIMITS.logBurst, this.left + earned) - lines - Math.floor((size + escapes) / LIMITS.logUnit);
    return this.left >= 0;
  }
}
