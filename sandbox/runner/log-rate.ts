import { LIMITS } from "../wire/limits.ts";
import { clock } from "../wire/time.ts";

/** Meters the log lines and uncaught errors of one guest. */
export class LogRate {
  private left: number = LIMITS.logBurst;
  private refilledAt = clock();

  creditCall(): void {
    this.left += LIMITS.logsPerCall;
  }

  /** Returns whether a line of this length is within the rate. */
  allows(length: number): boolean {
    const now = clock();
    const earned = ((now - this.refilledAt) / 1000) * LIMITS.logsPerSecond;
    this.refilledAt = now;
    this.left = Math.min(LIMITS.logBurst, this.left + earned) - 1 - Math.floor(length / LIMITS.logUnit);
    return this.left >= 0;
  }
}
