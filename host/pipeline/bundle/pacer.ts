import { setImmediate } from "node:timers/promises";

const SLICE_MS = 10;

/** Runs the host's share of one build in short slices, so that the application and the time limit get their turns. */
export class Pacer {
  #sliceEnd = 0;
  #isStopped = false;
  #last: Promise<unknown> = Promise.resolve();

  /** Gives way if the slice is used up. Never resolves once the build is stopped. */
  async pause(): Promise<void> {
    if (performance.now() > this.#sliceEnd) {
      await setImmediate();
      this.#sliceEnd = performance.now() + SLICE_MS;
    }
    if (this.#isStopped) await new Promise(() => {});
  }

  /** Runs tasks one at a time, so that none sees another's work half done. */
  inTurn<T>(task: () => T | Promise<T>): Promise<T> {
    const result = this.#last.then(() => this.pause()).then(task);
    this.#last = result.catch(() => {});
    return result;
  }

  stop(): void {
    this.#isStopped = true;
  }
}
