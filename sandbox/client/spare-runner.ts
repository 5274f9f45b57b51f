import { clearTimeout, setTimeout } from "../wire/time.ts";
import { outsideContext } from "./async-context.ts";
import type { RunnerProcess } from "./runner-process.ts";

/** A host counts as in use once plugins have answered this often, over this long. A script is done before that. */
const ANSWERS = 64;
const SETTLE_MS = 1000;
const IDLE_MS = 60_000;

/** While a host is in use, keeps one runner started that no plugin has run in, so that a restart waits for no process. */
export class SpareRunner {
  private readonly start: () => RunnerProcess | undefined;
  private runner: RunnerProcess | undefined;
  private timer: NodeJS.Timeout | undefined;
  private answers = 0;
  private answersSeen = 0;
  private closed = false;

  /** `start` gives nothing if there is no room for another runner. */
  constructor(start: () => RunnerProcess | undefined) {
    this.start = start;
  }

  /** A plugin has answered a call. */
  noteUse(): void {
    if (++this.answers >= ANSWERS && !this.timer && !this.closed) this.lookIn(SETTLE_MS);
  }

  /** The next one starts a while later, so that it does not compete with this one's first call. */
  take(): RunnerProcess | undefined {
    const { runner } = this;
    this.runner = undefined;
    if (runner) this.stopLooking();
    return runner?.isAlive ? runner : undefined;
  }

  close(): void {
    this.closed = true;
    this.take()?.endIfEmpty();
    this.stopLooking();
  }

  private lookIn(ms: number): void {
    this.answersSeen = this.answers;
    this.timer = outsideContext(() => setTimeout(this.look, ms).unref());
  }

  private stopLooking(): void {
    clearTimeout(this.timer);
    this.timer = undefined;
  }

  private readonly look = (): void => {
    if (this.answers === this.answersSeen) {
      this.take()?.endIfEmpty();
      this.stopLooking();
      return;
    }
    if (!this.runner?.isAlive) this.runner = this.start();
    this.lookIn(this.runner ? IDLE_MS : SETTLE_MS);
  };
}
