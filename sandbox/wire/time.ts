/** Node's own globals. Jest runs each test file with others, which it can fake before any module loads. */
const node: typeof globalThis = process.getBuiltinModule("node:vm").runInThisContext("globalThis");

/** Whether a test runner has loaded Offshoot, and so the application, into a realm of its own. */
export const isInTestRealm: boolean = node !== globalThis;

// Taken at load, so that an application's fake timers cannot switch off a deadline.
export const { setTimeout, clearTimeout, setImmediate, clearImmediate } = node;
export const { nextTick } = node.process;
const { uptime } = node.process;

const [seconds, nanoseconds] = node.process.hrtime();
const startedAt = seconds * 1000 + nanoseconds / 1e6 - uptime() * 1000;

/** Monotonic milliseconds, which read the same in the host and in its runners. */
export function clock(): number {
  return startedAt + uptime() * 1000;
}

export function sleep(ms: number): Promise<void> {
  return new Promise((resolve) => setTimeout(resolve, ms));
}
