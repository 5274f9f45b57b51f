const MB = 1024 * 1024;

/** The host's CPU time, in milliseconds, that a plugin is charged for work that cannot be timed. */
export const COST_MS = {
  /** A file or storage call, and each file that `storage.keys` reads. */
  diskCall: 0.1,
  treeEntry: 0.005,
  /** Each request on the wire, so each redirect too. */
  request: 0.3,
  /** Each write to a socket, and each arrival on one. */
  packet: 0.01,
  /** Each item of the application's stream that goes in a batch, and each byte of the batch's weight. */
  batchItem: 0.001,
  batchByte: 4 / MB,
  /** Each byte that is read, written, sent, received or decompressed: a millisecond a megabyte. */
  byte: 1 / MB,
};

/** Rough bytes of heap for each thing that a message decodes to. */
export const COST = {
  slot: 8,
  boxed: 16,
  object: 56,
  entry: 40,
  exotic: 256,
  /** Also a signal, which may be given one as its reason. */
  error: 2048,
  /** A Request, a stream or the like, with the objects behind it. */
  web: 8192,
  /** Each name, value or part in one. It bounds the time of a constructor that cannot be interrupted. */
  webItem: 1024,
  /** For each character of a pattern or URL, which the receiver has to parse. */
  parsed: 32,
  /** For each Unicode property in a pattern, which the engine expands as it parses. */
  property: 32 * 1024,
  propertyOfStrings: 4 * MB,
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
