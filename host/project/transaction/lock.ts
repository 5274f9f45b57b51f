import { existsSync, mkdirSync, readdirSync, readlinkSync } from "node:fs";
import { hostname } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import lockfile from "proper-lockfile";
import { errorCode, fileError, projectError } from "../errors.ts";
import { sha256 } from "../hash.ts";
import { fixedPaths } from "../paths.ts";
import { rollBack } from "./commit.ts";
import { attempt, removeIfEmpty } from "./files.ts";

/** A holder that has shown no sign of life for this long loses the lock. */
const STALE_MS = 15_000;
/** A lock with no owner's marker was cut off while it was being taken or released. */
const OWNERLESS_STALE_MS = 2000;
const PATIENCE_MS = 600_000;
const OWNER_MARKER = /^lock-owner-(\w+)-(\d+)$/;

export interface Lock {
  /** Throws if another process has taken the lock over. */
  assertHeld(): void;
  release(): Promise<void>;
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

/** Spares the wait for a stale lock when its owner is known to be dead. */
function breakIfAbandoned(cache: string): void {
  for (const name of ownerMarkers(cache)) {
    const [, space, pid] = OWNER_MARKER.exec(name) ?? [];
    if (space !== processSpace() || isRunning(Number(pid))) continue;
    // Only one waiter can remove the owner's marker, so only one goes on to remove the lock.
    if (removeIfEmpty(join(cache, name))) removeIfEmpty(join(cache, "lock"));
  }
}

async function tryLock(root: string): Promise<Lock | undefined> {
  const { cache } = fixedPaths(root);
  const owner = join(cache, `lock-owner-${processSpace()}-${process.pid}`);
  let lost = false;
  let unlock: (() => Promise<void>) | undefined;
  const release = async (): Promise<void> => {
    removeIfEmpty(owner);
    await unlock?.().catch(() => {});
    removeIfEmpty(cache);
  };
  try {
    mkdirSync(cache, { recursive: true });
    breakIfAbandoned(cache);
    unlock = await lockfile.lock(cache, {
      lockfilePath: join(cache, "lock"),
      realpath: false,
      stale: ownerMarkers(cache).length > 0 ? STALE_MS : OWNERLESS_STALE_MS,
      update: 1000,
      onCompromised: () => (lost = true),
    });
    for (const name of ownerMarkers(cache)) removeIfEmpty(join(cache, name));
    mkdirSync(owner);
    rollBack(root);
  } catch (error) {
    if (unlock) await release();
    // ENOENT: the last holder removed the empty cache folder just now.
    else if (["ELOCKED", "ENOENT"].includes(errorCode(error) ?? "")) return undefined;
    throw fileError("write", cache, error);
  }
  return {
    release,
    assertHeld() {
      if (!lost && existsSync(owner)) return;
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
    const lock = await tryLock(root);
    if (lock) return lock;
    if (tries === 20) onWait();
    await sleep(25 + Math.random() * 50);
  }
  throw projectError(
    `Another install has held the lock in ${fixedPaths(root).cache} for ten minutes. End it first.`,
  );
}

/** Undoes a killed commit if that can be done at once. If not, readers take the old state from the journal. */
export async function tidyIfIdle(root: string): Promise<void> {
  const lock = await tryLock(root).catch(() => undefined);
  await lock?.release();
}
