/** The other end is gone. */
export const CLOSED = -1;

/** A buffer that is passed to `read` has at least this much room. */
export const CHUNK = 64 * 1024;

/** Bytes to and from another process, moved either by the event loop or by a caller that blocks it. */
export interface Line {
  /** `onData` gets what the event loop reads. */
  listen(onData: (chunk: Buffer, length: number) => void, onClose: () => void): void;
  /** Reads without waiting, and returns the count, which may be 0, or CLOSED. It may call `onData` instead. */
  read(buffer: Buffer, offset: number): number;
  /** Writes what fits without waiting, and returns the count, which may be 0. */
  write(buffer: Buffer, offset: number, length: number): number;
  /** Sleeps for this long at most. */
  nap(ms: number): void;
  /** Where the system can: sleeps only until there is something to read, or room to write. Returns whether there is. */
  watch?: (isWriting: boolean, ms: number) => boolean;
  pause(): void;
  resume(): void;
  close(): void;
}
