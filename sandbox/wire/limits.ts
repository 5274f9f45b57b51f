// Every fixed limit on a plugin, each with the threat that it stops.
const KB = 1024;
const MB = 1024 * KB;

/** The limits of the boundary. */
export const LIMITS = {
  /** One message, in characters plus bytes: a guest filling the host's memory in one go. */
  messageSize: 128 * MB,
  /** The memory that a message decodes to, estimated with COST: a small message of countless objects. */
  decodedSize: 384 * MB,
  /** One read of a blob of the host's: copying a large one in the host. */
  blobChunk: 256 * KB,
  /** One batch of a stream's items, with the memory that it decodes to: a stream that runs far ahead of its reader. */
  batchItems: 1024,
  batchSize: 256 * KB,
  batchDecodedSize: 2 * MB,
  batchMs: 5,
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
  windowBytes: MB,
  windowPackets: 512,
  /** The share of `memory_mb` that the arguments of open calls may fill: a burst of calls ending an honest plugin. */
  openArgumentsShare: 0.5,
  /** New calls are shed once this many wait, the first for this share of `deadline_ms`: all of them finishing late. */
  backlogCalls: 8,
  backlogShare: 1 / 5,
  /** What a runner has yet to write before its guests wait: a host that is not reading filling the runner. */
  unwrittenBytes: 4 * MB,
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
  /** A stack trace's frames and length: mapping a huge one blocks the host. */
  stackFrames: 50,
  stackLength: 64 * KB,
  /** The host's errors that are kept, in case a guest throws one back: a slow leak of the host's memory. */
  rememberedErrors: 1024,
  rememberedBytes: 16 * MB,
  /** A refusal or denial, which may quote the plugin: flooding the host's logs. */
  refusalLength: 1000,
  denialLength: 4000,
  /** The classes above an error: an endless prototype chain. */
  errorClasses: 16,
  /** Calls past their deadline that may still answer: a slow leak of the runner's memory. */
  abandonedCalls: 10_000,
  /** The structure of a call to a native: decoding that holds the runner's thread. */
  nativeStructure: 64 * KB,
  /** Entries in one list of permissions, and an entry's length: a consent prompt too long to read. */
  permissionEntries: 256,
  permissionLength: 512,
  /** Isolates that wait for a place among `max_isolates`: a burst of tenants filling the host's memory. */
  waitingIsolates: 10_000,
  /** How long after its last call an isolate's own requests keep it from being evicted: holding a place for ever. */
  backgroundGraceMs: 1000,
  /** Calls on an old instance after a reload: a loop that keeps the old code running for ever. */
  callsAfterReload: 32,
} as const;

/** The most that one call of a runner's natives may be given: holding the runner's thread for long. */
export const NATIVE_BYTES = {
  random: 64 * KB,
  /** To encrypt, decrypt, sign or verify. */
  data: 16 * MB,
  additionalData: MB,
  /** An initialisation vector, a label or a signature. */
  parameter: KB,
  encodedKey: 4 * KB,
  /** One number of a key: RSA costs the cube of it. */
  keyNumber: 512,
  prime: 256,
  /** The input of the compressor, and the output of the decompressor, which a bomb would blow up. */
  brotliPlain: 8 * MB,
  brotliPacked: 2 * MB,
} as const;

/** The limits on granted powers. Each applies to one plugin. */
export const POWER_LIMITS = {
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
  /** One request's body, or one WebSocket frame: flooding a server from the host's address. */
  requestBytes: 32 * MB,
  /** One chunk of a streamed request body, or one write to a TCP socket: memory held for a server that does not read. */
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
  /** Placeholders that are replaced in one request: a small request that grows large in the host. */
  secretUses: 16,

  /** TCP connections and WebSockets open at once: using up the host's sockets. */
  openSockets: 32,
  /** What the host reads from a socket ahead of the plugin: a server filling the host's memory. */
  socketReadBytes: 256 * KB,
  /** WebSocket frames in one write: masking countless tiny ones blocks the host. */
  framesAtOnce: 1024,
  /** The certificates in one TLS option, and their text: parsing that blocks the host. */
  certificates: 200,
  certificateBytes: 256 * KB,

  /** What one call reads or writes: a whole large file in the host's memory. */
  fileBytes: 16 * MB,
  /** What one call copies: a call that keeps the plugin's others waiting. */
  copiedBytes: 1024 * MB,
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
  /** Tries in a row that one change may lose to other writers of its key: an update that never ends. */
  storageConflicts: 200,
  /** One stored value, as bytes and as the values within it: encoding that blocks the host. */
  valueBytes: 4 * MB,
  valueParts: 100_000,
  /** The bits of a stored BigInt: printing a huge one takes seconds. */
  bigintBits: 65_536,
  /** A key's length: a list of keys that fills the host's memory. */
  keyLength: 1024,
};

/** What replaces those in a synchronous file call, which runs on the host's own thread: blocking the host for long. */
export const BLOCKING_FILE_LIMITS = { copiedBytes: 16 * MB, treeEntries: 2000 };

export type PowerLimits = typeof POWER_LIMITS;

/** The limits on bundling. docs/bundling.md repeats the values. */
export const BUNDLE_LIMITS = {
  /** One huge or sparse file filling the host's memory. */
  fileBytes: 16 * MB,
  /** Many large files doing the same. */
  sourceBytes: 64 * MB,
  /** package.json files, which are parsed and kept on the host. Links can make one file count as thousands. */
  manifestBytes: 2 * MB,
  allManifestBytes: 16 * MB,
  /** A swarm of tiny files or imports keeping the host busy. */
  files: 10_000,
  imports: 100_000,
  /** The files that one module of a library names and gets to read: a data set filling the plugin's memory unasked. */
  libraryFiles: 1000,
  libraryFileBytes: 8 * MB,
  /** The entries that are listed to find those, in all: one large folder linked under many names. */
  listedEntries: 200_000,
  /** Nested brackets overflowing the stack of a parser: esbuild's, acorn's or V8's. */
  syntaxDepth: 400,
  /** A small source that expands into a bundle no isolate could load. */
  outputBytes: 64 * MB,
  /** Syntax on which esbuild backtracks for ever. It counts esbuild's CPU time, where the system tells it. */
  milliseconds: 20_000,
  /** A build that stalls without using esbuild's CPU time. */
  wallMilliseconds: 300_000,
  /** Constants that double at each step, and recursion without brackets, filling the machine's memory. */
  memoryBytes: 1024 * MB,
} as const;

export type BundleLimits = Record<keyof typeof BUNDLE_LIMITS, number>;

/** The limits on `host.build` and `host.load`, besides those on bundling. */
export const BUILD_LIMITS = {
  /** Builds under way, and those that wait with their uploads: a burst of uploads filling the machine. */
  atOnce: 2,
  waiting: 256,
  /** The builder's own CPU time, esbuild's apart: syntax on which a parser or the review takes for ever. */
  milliseconds: 30_000,
  /** An upload, and a build's bytes: filling the host's memory. */
  storedBytes: 192 * MB,
  /** A build's config, permissions and classes, and their nesting: parsing that blocks the host, or overflows its stack. */
  descriptionBytes: MB,
  descriptionDepth: 128,
  /** A source map, beyond which stacks show places in the bundle: the same, at the first error. */
  mapBytes: 16 * MB,
} as const;
