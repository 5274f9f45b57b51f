// Taken at load, so that an application's fake timers cannot switch off a deadline.
export const { setTimeout, clearTimeout, setImmediate, clearImmediate } = globalThis;
export const { nextTick } = process;
const { uptime } = process;

const [seconds, nanoseconds] = process.hrtime();
const startedAt = seconds * 1000 + nanoseconds / 1e6 - uptime() * 1000;

/** Monotonic milliseconds, which read the same in the host and in its runners. */
export function clock(): number {
  return startedAt + uptime() * 1000;
}
