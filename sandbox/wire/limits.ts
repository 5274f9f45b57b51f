const MiB = 1024 * 1024;

/** The fixed limits of the boundary, each with the threat that it stops. */
export const LIMITS = {
  /** One message, in characters plus bytes: a guest filling the host's memory in one go. */
  messageSize: 128 * MiB,
  /** The memory that a message decodes to, estimated with COST: a small message of countless objects. */
  decodedSize: 384 * MiB,
  /** Nesting in a value: overflowing the host's stack. */
  depth: 1000,
  /** Time to decode one message: keys chosen to collide in the host's hash tables. */
  decodeMs: 5000,
  /** Functions, iterables, signals and instances held across the boundary: a slow leak of the host's memory. */
  references: 250_000,
  /** The host's calls that one plugin has not answered. */
  pendingCalls: 100_000,
  /** A plugin's calls that the host has not answered: queueing work in the host. */
  pendingHostCalls: 10_000,
  /**
   * Times `memory_mb`: filling the host's memory. It applies once to the calls that wait for a plugin, and once to
   * the plugin's data in the host's fields, in its pending calls and in answers that it has not read.
   */
  hostMemoryFactor: 3,
  /** What a runner is sent ahead of what its guest has dealt with: a backlog that would pass for the guest's memory. */
  windowBytes: MiB,
  windowPackets: 512,
  /** The share of `memory_mb` that the arguments of open calls may fill: a burst of calls ending an honest plugin. */
  openArgumentsShare: 0.5,
  /** New calls are shed once this many wait, the first for this share of `deadline_ms`: all of them finishing late. */
  backlogCalls: 8,
  backlogShare: 1 / 3,
  /** What a runner has yet to write before its guests wait: a host that is not reading filling the runner. */
  unwrittenBytes: 4 * MiB,
  /** The share of `deadline_ms` that one run of the host's code counts for: a breakpoint there failing the call. */
  servingShare: 0.25,
  /** Host → plugin → host calls inside each other: overflowing the host's stack. */
  nesting: 64,
  /** Pending timers: memory in the runner that the engine does not count. */
  timers: 50_000,
  /** A plugin's own members that the host mirrors, for each class or instance. */
  members: 1000,
  /** The name of a class or member: the host keeps these, in memory and in the manifest. */
  nameLength: 200,
  /** Log lines at once, and the lines earned back each second and with each call: flooding the host's logs. */
  logBurst: 20_000,
  logsPerSecond: 1000,
  logsPerCall: 100,
  /** A line counts once more for each of this many characters, and is cut at `logLength`. */
  logUnit: 1024,
  logLength: 64 * 1024,
  /** The lines that are shown of an uncaught error. */
  errorLines: 100,
  /** The share of a core that work outside any call may use, after a burst of `timeout_ms`. */
  backgroundShare: 0.08,
} as const;

/** Rough bytes of heap for each thing that a message decodes to. */
export const COST = {
  slot: 8,
  boxed: 16,
  object: 56,
  entry: 40,
  exotic: 256,
  error: 2048,
  /** For each character of a pattern or URL, which the receiver has to parse. */
  parsed: 32,
  /** For each Unicode property in a pattern, which the engine expands as it parses. */
  property: 32 * 1024,
  propertyOfStrings: 4 * MiB,
} as const;

export function parsingCost(source: string): number {
  let cost = COST.exotic + source.length * COST.parsed;
  for (const [, ofStrings] of source.matchAll(/\\[pP]\{(RGI_|Basic_Emoji|Emoji_Keycap)?/g))
    cost += ofStrings ? COST.propertyOfStrings : COST.property;
  return cost;
}

/** The estimate for one object with these keys. */
export function objectCost(keys: readonly string[]): number {
  // V8 keeps many keys in a hash table, and low integer keys in an array as long as the highest of them.
  const named = COST.object + keys.length * (keys.length > 16 ? COST.entry : COST.slot);
  let lowest = Number.POSITIVE_INFINITY;
  let highest = 0;
  for (const key of keys) {
    if (!(key.charCodeAt(0) <= 57 && Number(key) >= 0)) continue;
    lowest = Math.min(lowest, Number(key));
    highest = Math.max(highest, Number(key));
  }
  return lowest < 1024 ? named + (16 + Math.min(highest, 5000) * 1.5) * COST.slot : named;
}
