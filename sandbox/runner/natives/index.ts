/**
 * What a guest may ask of the runner's own Node. These run outside the isolate and cannot be interrupted, so each
 * treats its arguments as hostile and bounds its time and memory.
 */
export const natives: Record<string, (...args: unknown[]) => unknown> = Object.assign(Object.create(null), {
  "clock.now": () => performance.now(),
});
