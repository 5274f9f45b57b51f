/** The globals that each part exports, under the same names. */
export const GLOBAL_PARTS: Readonly<Record<string, readonly string[]>> = {
  timers: ["setTimeout", "setInterval", "setImmediate", "clearTimeout", "clearInterval", "clearImmediate"],
};
