const MB = 1024 * 1024;

/** Every cap on a granted power, with the threat that it stops. Each applies to one plugin. */
export const LIMITS = {
  /** Calls that wait for their turn, and the bytes that they hold: a queue that fills the host's memory. */
  waitingCalls: 10_000,
  waitingBytes: 64 * MB,

  /** Requests open at once, beyond which they wait: using up the host's sockets. */
  openRequests: 16,
  /** Requests that wait, each with a signal and a body in the host: the same memory, at a higher price a call. */
  waitingRequests: 1000,
  /** Name look-ups at once: they cannot be cancelled, and share two threads with the host's own. */
  lookups: 1,
  /** A request's URL and headers together: parsing that blocks the host. */
  requestHeadBytes: 64 * 1024,
  /** One request's body: flooding a server from the host's address. */
  requestBytes: 32 * MB,
  /** One chunk of a streamed request body: memory held for a server that does not read. */
  chunkBytes: MB,
  /** One response's body, before and after decompression: endless downloads and compression bombs. */
  responseBytes: 64 * MB,
  /** Stacked content encodings: each holds a decompressor's memory. */
  encodings: 2,
  /** Redirects in one fetch: loops. */
  redirects: 20,
  /** Silence on a connection: a stalled server holding a socket. */
  idleMs: 60_000,
  /** How long a body may go unread while other requests wait: forgotten responses using up `openRequests`. */
  unreadMs: 5000,

  /** What one call reads or writes: a whole large file in the host's memory. */
  fileBytes: 16 * MB,
  /** Bytes, and files and folders, that a plugin has written and that are still there: a full disk. */
  writtenBytes: 128 * MB,
  writtenFiles: 10_000,
  /** Entries that one call lists, moves or removes: a walk that keeps other plugins waiting. */
  treeEntries: 50_000,
  /** A path's length and depth: each step costs a system call. */
  pathLength: 4096,
  pathDepth: 64,

  /** A plugin's storage, as bytes of its files and as keys: a full disk. */
  storageBytes: 16 * MB,
  storageKeys: 10_000,
  /** One stored value, as bytes and as the values within it: encoding that blocks the host. */
  valueBytes: 4 * MB,
  valueParts: 100_000,
  /** The bits of a stored BigInt: printing a huge one takes seconds. */
  bigintBits: 65_536,
  /** A key's length: a list of keys that fills the host's memory. */
  keyLength: 1024,
};

/** The host's CPU time, in milliseconds, that a plugin is charged for work that cannot be timed. */
export const COST_MS = {
  /** A file or storage call, and each file that `storage.keys` reads. */
  diskCall: 0.1,
  treeEntry: 0.005,
  /** Each request on the wire, so each redirect too. */
  request: 0.3,
  /** Each byte that is read, written, sent, received or decompressed: a millisecond a megabyte. */
  byte: 1 / MB,
};

export type Limits = typeof LIMITS;
