// Taken at load, so that an application's fake timers cannot switch off a deadline.
export const { setTimeout, clearTimeout, setImmediate, clearImmediate } = globalThis;
export const { nextTick } = process;
const { uptime } = process;

/** Monotonic milliseconds. */
export function clock(): number {
  return uptime() * 1000;
}
