import { clock } from "../wire/time.ts";

const FREE_RESTARTS = 3;
const FIRST_REST_MS = 500;
const LONGEST_REST_MS = 30_000;
/** A plugin that has not failed for this long starts with a clean record. */
const FORGIVEN_AFTER_MS = 60_000;

/** Spaces out the restarts of a plugin that keeps failing. */
export class Backoff {
  failures = 0;
  private failedAt = 0;

  /** `recovered`: since its last start it has answered a call, and it failed within another. */
  fail(recovered: boolean): void {
    const forgiven = recovered || clock() - this.failedAt > FORGIVEN_AFTER_MS;
    this.failures = forgiven ? 1 : this.failures + 1;
    this.failedAt = clock();
  }

  /** How long until it may start again. */
  get restMs(): number {
    if (this.failures <= FREE_RESTARTS) return 0;
    const rest = Math.min(FIRST_REST_MS * 2 ** (this.failures - FREE_RESTARTS - 1), LONGEST_REST_MS);
    return Math.max(0, Math.ceil(this.failedAt + rest - clock()));
  }
}
