import { availableParallelism } from "node:os";
import type { Line } from "./line.ts";
import { clock } from "./time.ts";

const SPIN_MS = 0.2;
const LOOK_EVERY_MS = 0.004;
const LONGEST_NAP_MS = 2;
const SHORTEST_NAP_MS = 0.02;
/** A spin that catches nothing adds this much doubt, and one that pays takes 1 off. With too much, spins are left out. */
const MISS = 4;
const DOUBT = { least: 32, most: 256 };

/**
 * Decides how to wait for the other process. A quick answer is caught by spinning, unless that has stopped paying:
 * on a busy machine it takes the core from the process that is to answer.
 */
export class Spinner {
  private readonly line: Line;
  private state: "idle" | "spinning" | "napping" = "idle";
  private doubt = 0;
  /** It has looked in vain during this wait. An answer that is there at once says nothing about spinning. */
  private hasSpun = false;
  private skips = availableParallelism() > 1 ? 0 : Number.POSITIVE_INFINITY;

  constructor(line: Line) {
    this.line = line;
  }

  /** Spins until the line is worth a look, if it last moved lately enough. Returns whether it did. */
  spin(activeAt: number, isWriting: boolean): boolean {
    if (this.state === "idle") this.state = this.skips-- > 0 ? "napping" : "spinning";
    if (this.state === "napping") return false;
    const { line } = this;
    // Without `watch`, each look that finds nothing makes garbage, so they are spaced out.
    const lookAt = line.watch ? Number.POSITIVE_INFINITY : clock() + LOOK_EVERY_MS;
    for (let now = clock(); now < activeAt + SPIN_MS; now = clock()) {
      if (now >= lookAt || line.watch?.(isWriting, 0)) return true;
      this.hasSpun = true;
    }
    this.state = "napping";
    if (this.hasSpun) this.doubt = Math.min(this.doubt + MISS, DOUBT.most);
    if (this.hasSpun && this.doubt >= DOUBT.least) this.skips = this.doubt;
    return false;
  }

  /** One step of waiting. Where the line cannot be watched, a slow answer is late by an eighth at most. */
  wait(activeAt: number, isWriting: boolean): void {
    const { line } = this;
    if (this.spin(activeAt, isWriting)) return;
    if (line.watch) line.watch(isWriting, LONGEST_NAP_MS);
    else line.nap(Math.min(Math.max((clock() - activeAt) / 8, SHORTEST_NAP_MS), LONGEST_NAP_MS));
  }

  /** The wait is over. */
  done(): void {
    if (this.state === "spinning" && this.hasSpun && this.doubt > 0) this.doubt--;
    this.hasSpun = false;
    this.state = "idle";
  }
}
