/**
 * The ports on which this process serves debuggers. No grant reaches one: a plugin could attach to itself, to pause
 * its limits, or to another plugin.
 */
export const debuggerPorts = new Set<number>();
