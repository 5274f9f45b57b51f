// Everything that crosses between the host, a runner and a guest. This file holds no logic.
import type { ClassMember, ClassShape, PluggableMember } from "../../sdk/protocol.ts";

/**
 * One message. `text` is a kind (one character), an id (four), a caller (four) and a body. `bytes` holds the contents
 * of the buffers that the body refers to. The caller is the host's call that a guest says it is working for, or 0.
 */
export interface Packet {
  text: string;
  bytes?: ArrayBuffer | undefined;
  /**
   * A long text, as the strings that it was joined from. The first holds all of the header. Reading one character of
   * the text itself would make V8 copy the whole into fresh memory, so whoever only passes it on uses these.
   */
  pieces?: string[] | undefined;
}

export const HEADER_LENGTH = 9;

export const Kind = {
  // Between the host and a guest, either way. The body is an encoded value.
  /** `[operation, ...args]`. The caller carries on, and a promise is awaited before the answer. */
  CALL: 1,
  /** The same, but the caller is blocked until the answer. */
  CALL_BLOCKING: 2,
  /** A blocking call that the host makes while it serves the guest's own blocking call. */
  CALL_NESTED: 3,
  /** A CALL that the guest's own doing led the host to make, so it brings no running time with it. */
  CALL_UNFUNDED: 4,
  /** The same as a call, with no answer. */
  NOTICE: 5,
  RETURN: 6,
  THROW: 7,

  // From a guest to the host, under the log rate.
  /** The id is an index into LOG_LEVELS and the body is plain text. */
  LOG: 8,
  /** An encoded error that nothing caught. */
  UNCAUGHT: 9,

  // From a guest to its runner.
  /** Asks for the next nested call, or for the answer to the guest's blocking call. */
  WAIT: 10,
  /** The body is the delay in milliseconds. */
  TIMER_START: 11,
  TIMER_STOP: 12,
  /** An encoded `[name, ...args]`, answered at once with RETURN or THROW. */
  NATIVE: 13,
  /** The body names a part of the guest runtime. The answer's body is its source. */
  PART: 14,
  /** The guest's own dispatcher threw. */
  BROKEN: 15,

  // From a runner to its guest.
  TIMER_FIRE: 16,
  /** Asks again for a result that the engine dropped. */
  REPEAT: 17,

  // Between the host and a runner.
  /** The body is an Opening as JSON. */
  OPEN: 18,
  CLOSE: 19,
  /** The body is a Greeting as JSON. */
  READY: 20,
  /** The body is a Fault as JSON. The isolate is gone. */
  FAULT: 21,
  /** Asks the runner for a sign of life, and is one. */
  PING: 22,
  /**
   * From the host: the call with this id has failed. With a body, it loses the CPU time that it has left. The
   * runner's answer has a body if the call had not begun.
   */
  ABANDON: 23,
  /** From the runner: this call is next, but its time to begin by has passed. The host's answer brings a new one. */
  RENEW: 24,
  /** From the runner, for the sake of the Report on its frame. */
  REPORT: 25,
  /** A message of the DevTools protocol, in the debugger's session with this id. With no body, the session ends. */
  INSPECT: 26,
  /** From the runner: a debugger has stopped the guest, if the id is 1, or has let it go on. */
  PAUSED: 27,
  /** From the host, before `load`: the guest's bundle is the one with this id. The body is its text, the first time. */
  CODE: 28,
  DROP_CODE: 29,
} as const;
export type Kind = (typeof Kind)[keyof typeof Kind];

export const LOG_LEVELS = ["debug", "info", "log", "warn", "error"] as const;
export type LogLevel = (typeof LOG_LEVELS)[number];

/** What comes with the first call to a guest. */
export interface Setup {
  classes: ClassShape[];
  /** What `offshoot:pluggables` offers. */
  pluggables: string[];
  errors: string[];
  /** Those that its classes extend, by key, which saves it asking. */
  stubs: [key: string, shape: StubShape][];
  config: Record<string, unknown>;
}

/** A pluggable as a guest learns it. `parent` is the key under which to ask for the one above it. */
export interface StubShape {
  name: string;
  parent: string | null;
  members: PluggableMember[];
}

/**
 * A change to an instance's own properties in the guest. With `value`, it is a field that the host keeps from now on.
 */
export type OwnMember = ClassMember & { value?: unknown; deleted?: true };

export type MemberAction = "call" | "get" | "set";

/** The name that a plugin's bundle has in stack traces. */
export const BUNDLE_NAME = "offshoot-plugin.js";

export interface Opening {
  memory_mb: number;
  timeout_ms: number;
  deadline_ms: number;
  /** Other plugins will share the runner, so this one must stay off its main thread. */
  shared: boolean;
  /** Debuggers may attach. Without this the isolate has no inspector, and `debugger` does nothing. */
  inspect?: boolean;
}

/** A runner sends this before it runs any plugin's code. */
export interface Greeting {
  /** Why the engine did not load. */
  error?: string | undefined;
  /** Why the kernel's filter is not on, if it was asked for. */
  unconfined?: string | undefined;
}

export interface Fault {
  reason:
    | "timeout"
    | "background"
    | "hostTime"
    | "deadline"
    | "memory"
    | "limit"
    | "crashed"
    | "loading"
    | "unavailable";
  detail?: string;
  /** The host's call that the guest was working for, or 0 for none. Missing if that is not known. */
  call?: number | undefined;
  /** Another plugin, or something outside, caused it. */
  blameless?: boolean;
}

/** A line that the watchdog writes on the runner's stderr, as JSON. Without a reason it is a sign of life. */
export interface Verdict {
  reason?: "timeout" | "deadline" | "memory";
  /** The guests at fault, or those that are running, each with the call that it is working for. */
  guests: [guest: number, call: number][];
}

/** What a runner says of a guest, with each packet that it passes on. The guest has no say in it. */
export interface Report {
  cpuMs: number;
  /** The part of `cpuMs` that no call paid for. */
  backgroundMs: number;
  /** With an answer, the CPU time that its call used. */
  callMs: number;
  memoryBytes: number;
  /** The host's call that led to the current turn, directly or through answers and timers. */
  origin: number;
  /** Counts the packets that the guest has dealt with, blocking calls and their answers apart. It wraps at 2³². */
  done: number;
}

/** How the runner entered a guest, which decides how the guest talks back. */
export const Entry = {
  /** On the runner's thread: by callback, and the result as the return value. */
  DIRECT: 0,
  /** On another thread: by mailbox, and the result as the return value. */
  THREADED: 1,
  /** On another thread, everything by mailbox, since the host may be too blocked to see a return value. */
  POSTED: 2,
  /** Runs nothing, and notes in the mailbox that the turn before it is over. */
  PROBE: 3,
} as const;
export type Entry = (typeof Entry)[keyof typeof Entry];

/** Added to the length of a structure that is not in a packet's text, but at the end of its bytes. */
export const STRUCTURE_IN_BYTES = 2 ** 31;

/**
 * An encoded value is the length of its structure (four characters), the structure (characters below 256), and
 * then all its strings joined. Each value in the structure starts with a tag. Counts are base-128 varints.
 */
export const Tag = {
  UNDEFINED: 0,
  NULL: 1,
  TRUE: 2,
  FALSE: 3,
  /** A count. */
  NATURAL: 4,
  /** Eight bytes. */
  DOUBLE: 5,
  /** A string of hexadecimal digits, perhaps after a minus. */
  BIGINT: 6,
  /** A length. */
  STRING: 7,
  /** The index of an object that came earlier. */
  SEEN: 8,
  /** A length, then the items. */
  ARRAY: 9,
  HOLE: 10,
  /** A shape's index (followed, if it is new, by a count and the keys), then the values. */
  OBJECT: 11,
  /** The same, with no prototype. */
  BARE_OBJECT: 12,
  /** Eight bytes. */
  DATE: 13,
  /** The source, the flags and `lastIndex`. */
  REGEXP: 14,
  URL: 15,
  /** A count, then keys and values in turn. */
  MAP: 16,
  SET: 17,
  /** An index into BINARY_TYPES and a byte length. */
  BINARY: 18,
  /** An ErrorRecord's fields in order, a count, then keys and values in turn. */
  ERROR: 19,
  /** A Reference's fields in order. */
  REFERENCE: 20,
  /** An index into WEB_TYPES, a length, then the items that web-values.ts packs it as. */
  WEB: 21,
} as const;

export const BINARY_TYPES = [
  "ArrayBuffer",
  "Buffer",
  "DataView",
  "Uint8Array",
  "Uint8ClampedArray",
  "Int8Array",
  "Uint16Array",
  "Int16Array",
  "Uint32Array",
  "Int32Array",
  "Float16Array",
  "Float32Array",
  "Float64Array",
  "BigUint64Array",
  "BigInt64Array",
] as const;
export type BinaryType = (typeof BINARY_TYPES)[number];

export interface ErrorRecord {
  /** The names of its class and the classes above it, nearest first, joined by spaces. */
  classes: string;
  name: string;
  message: string;
  /** Empty on the way into a guest. */
  stack: string;
  /** Set when Offshoot raised the error. The host believes a guest only about limits and values. */
  code: string;
  /** Names an error that the host threw, so that the host gets that very error back. Otherwise 0. */
  token: number;
}

export const Ref = {
  FUNCTION: 0,
  ASYNC_FUNCTION: 1,
  PROMISE: 2,
  /** `detail` is its StreamKind. */
  ITERABLE: 3,
  SIGNAL: 4,
  /** Something that the receiver exported, coming home. */
  RETURNED: 5,
  /** A host's instance of the pluggable that `detail` names. It lives while the guest holds it. */
  OBJECT: 6,
  /** An instance with a half on each side. It lives while the host holds it. */
  INSTANCE: 7,
  /** An argument of a constructor that cannot cross, which `detail` describes. The guest can only hand it back, as this same kind. */
  TOKEN: 8,
  /** An INSTANCE that the host made alone. `detail` is its class's name and its unmarked fields, in JSON. */
  PLAIN_INSTANCE: 9,
} as const;

export interface Reference {
  kind: number;
  id: number;
  detail: string;
}
