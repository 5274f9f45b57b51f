import type { Line } from "./line.ts";
import { clock } from "./time.ts";

const LOOK_EVERY_MS = 0.004;
const LONGEST_NAP_MS = 2;
const SHORTEST_NAP_MS = 0.02;
/** After this many spins in a row have caught nothing, the next few are left out. */
const MISSES = 8;
const SKIPS = 16;

/**
 * Decides how to wait for the other process. A quick answer is caught by spinning, unless that has stopped paying:
 * on a busy machine it takes the core from the process that is to answer.
 */
export class Spinner {
  private readonly spinMs: number;
  private state: "idle" | "spinning" | "napping" = "idle";
  private misses = 0;
  private skips = 0;

  constructor(spinMs: number) {
    this.spinMs = spinMs;
  }

  /** Whether to look again at once, when nothing has happened for `idleMs`. */
  spins(idleMs: number): boolean {
    if (this.state === "idle") this.state = this.skips-- > 0 ? "napping" : "spinning";
    if (this.state === "spinning" && idleMs > this.spinMs) {
      this.state = "napping";
      if (++this.misses >= MISSES) this.skips = SKIPS;
    }
    if (this.state !== "spinning") return false;
    // Each look that finds nothing makes garbage, so they are spaced out.
    for (const until = clock() + LOOK_EVERY_MS; clock() < until; );
    return true;
  }

  /** One step of waiting. A slow answer is late by an eighth at most. */
  wait(idleMs: number, line: Line): void {
    if (!this.spins(idleMs)) line.nap(Math.min(Math.max(idleMs / 8, SHORTEST_NAP_MS), LONGEST_NAP_MS));
  }

  /** The wait is over. */
  done(): void {
    if (this.state === "spinning") this.misses = 0;
    this.state = "idle";
  }
}
