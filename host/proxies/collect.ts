import { clock, setTimeout } from "../../sandbox/wire/time.ts";

const MB = 1024 * 1024;
/** V8 starts a full collection when memory outside its heap has grown by about this much. */
const BALLAST_BYTES = 96 * MB;
const NUDGE_EVERY_MS = 25;
const SWEEP_DELAY_MS = 5;

let nudgedAt = 0;

/**
 * The host's half of an instance is tiny, so its collector sees no reason to run while the halves in the isolate
 * fill it up. A buffer that is never touched costs no real memory, and gives the collector that reason.
 */
export function nudgeCollector(): boolean {
  if (clock() - nudgedAt < NUDGE_EVERY_MS) return false;
  nudgedAt = clock();
  void new ArrayBuffer(BALLAST_BYTES);
  return true;
}

/** Returns a function that watches an object. `sweep` runs once soon after any of them have been collected. */
export function watchCollection(sweep: () => void): (value: object) => void {
  let due = false;
  const registry = new FinalizationRegistry(() => {
    if (due) return;
    due = true;
    setTimeout(() => {
      due = false;
      sweep();
    }, SWEEP_DELAY_MS).unref();
  });
  return (value) => registry.register(value, undefined);
}
