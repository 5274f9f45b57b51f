import { setFlagsFromString } from "node:v8";
import { runInNewContext } from "node:vm";
import type { Packet } from "../wire/messages.ts";
import { canFree, sizeOf } from "../wire/packet.ts";

/** V8 lets garbage outside its heap grow to 64 MB, and the watchdog would take that for a guest's memory. */
const COLLECT_EVERY_BYTES = 12 * 1024 * 1024;
/** Shorter messages stay in V8's young generation, which it collects often enough. */
const LARGE_BYTES = 32 * 1024;

/** Whether this process was started with `--expose-gc`, as an inline host may have been. */
let exposesGc: boolean | undefined;
let collect: (() => void) | undefined;
let movedBytes = 0;

/** The contexts that `create` makes get a `gc` function. */
export function withGc<T>(create: () => T): T {
  exposesGc ??= "gc" in globalThis || runInNewContext("'gc' in this");
  if (exposesGc) return create();
  setFlagsFromString("--expose-gc");
  try {
    return create();
  } finally {
    setFlagsFromString("--no-expose-gc");
  }
}

/** The flag that a runner is started with is for its own heap. Left set, it would size each isolate's too. */
export function resetYoungSpace(): void {
  setFlagsFromString("--max-semi-space-size=0");
}

/**
 * The isolate that `create` makes gets a young generation in step with its memory. The engine's own is so small that
 * a few thousand rows are copied by the collector several times as they cross.
 */
export function withYoungSpace<T>(memoryMb: number, create: () => T): T {
  const semiSpaceMb = Math.min(Math.floor(memoryMb / 32), 8);
  if (semiSpaceMb < 2) return create();
  setFlagsFromString(`--max-semi-space-size=${semiSpaceMb}`);
  try {
    return create();
  } finally {
    resetYoungSpace();
  }
}

/** A runner is about to pass on a message. Its copies of the earlier ones are collected in time. */
export function noteMoved(packet: Packet): void {
  const bytes = canFree ? packet.text.length : sizeOf(packet);
  if (bytes >= LARGE_BYTES) noteGarbage(bytes);
}

/** A runner is about to have this much more garbage, which V8 would be slow to collect. */
export function noteGarbage(bytes: number): void {
  if (movedBytes >= COLLECT_EVERY_BYTES) {
    collect ??= withGc(() => runInNewContext("gc") as () => void);
    collect();
    movedBytes = 0;
  }
  movedBytes += bytes;
}
