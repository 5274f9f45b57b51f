// The shared memory through which a runner's main thread shows its watchdog what each guest is doing.

/** Set while the watchdog sleeps, so that a guest that starts to run has to wake it. */
export const DOZING = 0;
/** The number of rows that have ever been used. */
export const ROWS = 1;
/** Counts the isolates that were disposed, whose memory the allocator may not give back. */
export const DEPARTURES = 2;
/** Answers in the outbox's memory that the watchdog may write, from the start up to the end. */
export const OFFER = 3;
export const OFFER_START = 4;
export const OFFER_END = 5;
export const Offer = { NONE: 0, OPEN: 1, WRITING: 2 } as const;
/** Set once the watchdog has started, and has opened all that it needs. */
export const WATCHING = 6;
const HEAD = 7;

/** A row's words. GUEST is 0 in a free row. */
export const GUEST = 0;
/** Goes up each time the guest starts or resumes. */
export const STARTS = 1;
/** The CPU time that it may use from then, in milliseconds; 0 while it is not running. */
export const ALLOWANCE = 2;
export const LIMIT_KB = 3;
/** What its isolate held when it was last measured. */
export const HELD_KB = 4;
/** Goes up each time a turn ends. */
export const TURNS = 5;
/** How long it may run in the whole turn, in wall time. */
export const TURN_MS = 6;
/** The host's call that it is working for. */
export const CALL = 7;
const ROW = 8;

export const MAX_ROWS = 16_384;
export const BOARD_BYTES: number = (HEAD + MAX_ROWS * ROW) * 4;

export function rowStart(row: number): number {
  return HEAD + row * ROW;
}

export interface WatchdogData {
  board: SharedArrayBuffer;
  outbox: SharedArrayBuffer;
  hostPid: number;
  /** The process before it has any guest. */
  baseKb: number;
}
