import { existsSync, mkdirSync, readdirSync, readlinkSync, statSync, utimesSync } from "node:fs";
import { hostname } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { errorCode, fileError, projectError } from "../errors.ts";
import { fixedPaths } from "../paths.ts";
import { sha256 } from "../records.ts";
import { whenFreeSync } from "../windows.ts";
import { rollBack } from "./commit.ts";
import { attempt, removeIfEmpty } from "./files.ts";

/** A holder that has shown no sign of life for this long loses the lock. */
const STALE_MS = 15_000;
/** A lock with no owner's marker was cut off while it was being taken or released. */
const OWNERLESS_STALE_MS = 2000;
const HEARTBEAT_MS = 1000;
const PATIENCE_MS = 600_000;
const OWNER_MARKER = /^lock-owner-(\w+)-(\d+)$/;

export interface Lock {
  /** Throws if another process has taken the lock over. */
  assertHeld(): void;
  release(): void;
}

/** Names the set of processes in which this one's id means something. Containers have their own. */
function processSpace(): string {
  let namespace = "";
  attempt(() => {
    namespace = readlinkSync("/proc/self/ns/pid");
  });
  return sha256(hostname() + namespace).slice(0, 12);
}

function isRunning(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return errorCode(error) !== "ESRCH";
  }
}

function ownerMarkers(cache: string): string[] {
  return readdirSync(cache).filter((name) => OWNER_MARKER.test(name));
}

/** Removes a lock whose owner is known to be dead, or has been silent for too long. */
function breakIfAbandoned(cache: string, lock: string): void {
  const markers = ownerMarkers(cache);
  for (const name of markers) {
    const [, space, pid] = OWNER_MARKER.exec(name) ?? [];
    if (space !== processSpace() || isRunning(Number(pid))) continue;
    // Only one waiter can remove the owner's marker, so only one goes on to remove the lock.
    if (removeIfEmpty(join(cache, name))) removeIfEmpty(lock);
  }
  const touchedAt = statSync(lock, { throwIfNoEntry: false })?.mtimeMs ?? Date.now();
  if (Date.now() - touchedAt > (markers.length > 0 ? STALE_MS : OWNERLESS_STALE_MS)) removeIfEmpty(lock);
}

/**
 * The lock is a folder that its holder keeps touching. Lock libraries remove theirs from signal handlers, which
 * would cut short the application's own shutdown.
 */
function tryLock(root: string): Lock | undefined {
  const { cache } = fixedPaths(root);
  const lock = join(cache, "lock");
  const marker = `lock-owner-${processSpace()}-${process.pid}`;
  try {
    // On Windows, a folder that the last holder removed stays in the way while anyone is looking at it.
    whenFreeSync(() => {
      mkdirSync(cache, { recursive: true });
      breakIfAbandoned(cache, lock);
      mkdirSync(lock);
    });
  } catch (error) {
    const { code, path } = error as NodeJS.ErrnoException;
    // ENOENT: the last holder removed the empty cache folder just now.
    if (code === "ENOENT" || (code === "EEXIST" && path === lock)) return undefined;
    throw fileError("write", cache, error);
  }
  const isOwner = (): boolean => existsSync(join(cache, marker));
  const touch = (): boolean => isOwner() && attempt(() => utimesSync(lock, new Date(), new Date()));
  const heartbeat = setInterval(touch, HEARTBEAT_MS).unref();
  const release = (): void => {
    clearInterval(heartbeat);
    if (removeIfEmpty(join(cache, marker))) removeIfEmpty(lock);
    removeIfEmpty(cache);
  };
  try {
    for (const name of ownerMarkers(cache)) removeIfEmpty(join(cache, name));
    mkdirSync(join(cache, marker));
    rollBack(root);
  } catch (error) {
    release();
    throw fileError("write", cache, error);
  }
  return {
    release,
    assertHeld() {
      if (existsSync(lock) && ownerMarkers(cache).join() === marker) return;
      throw projectError(
        `The lock in ${cache} was removed or taken over, so nothing was changed. Try again.`,
      );
    },
  };
}

/** Waits for the sole right to change the project, and undoes whatever a killed process left half done. */
export async function lockProject(root: string, onWait: () => void): Promise<Lock> {
  const deadline = Date.now() + PATIENCE_MS;
  for (let tries = 1; Date.now() < deadline; tries++) {
    const lock = tryLock(root);
    if (lock) return lock;
    if (tries === 20) onWait();
    await sleep(25 + Math.random() * 50);
  }
  throw projectError(
    `Another install has held the lock in ${fixedPaths(root).cache} for ten minutes. End it first.`,
  );
}

/** Undoes a killed commit if that can be done at once. If not, readers take the old state from the journal. */
export function tidyIfIdle(root: string): void {
  attempt(() => tryLock(root)?.release());
}
