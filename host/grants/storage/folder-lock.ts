import { randomUUID } from "node:crypto";
import { mkdir, rename, rm } from "node:fs/promises";
import { join } from "node:path";
import { clock, sleep } from "../../../sandbox/wire/time.ts";
import { whenFree } from "../../project/windows.ts";
import { listFolder, makeFolder, unlessMissing } from "./disk.ts";
import { LOCK_FOLDER } from "./location.ts";

const FREE = "free-";
const POLL_MS = 8;

/**
 * The sole right to change one space's folder, among all hosts. It is a folder that its holder has renamed. Every
 * change is a rename into or out of it, so a holder that was thought dead and lost it can change nothing.
 */
export interface FolderLock {
  path: string;
  /** What the last holder left on releasing it. Empty if that one did not finish. */
  note: string;
  release(note: string): Promise<void>;
}

const move = (from: string, to: string): Promise<void> => unlessMissing(whenFree(() => rename(from, to)));

/** Waits for the lock. A holder that keeps it for `patienceMs` loses it. */
export async function lockFolder(folder: string, patienceMs: number): Promise<FolderLock> {
  const locks = join(folder, LOCK_FOLDER);
  const mine = `held-${randomUUID()}`;
  const path = join(locks, mine);
  const release = (left: string): Promise<void> => move(path, join(locks, FREE + left));
  let note = "";
  let watched = { name: "", since: 0 };
  for (;;) {
    const names = await listFolder(locks);
    const [name] = names;
    if (name === undefined) {
      note = "";
      await makeFolder(folder);
      await unlessMissing(mkdir(path, { recursive: true }));
    } else if (names.length > 1 || (name === watched.name && clock() - watched.since > patienceMs)) {
      // There are several if two hosts began at once, or a backup was restored over the folder.
      for (const one of names) await rm(join(locks, one), { recursive: true, force: true, maxRetries: 3 });
      await sleep(Math.random() * POLL_MS);
    } else if (name === mine) {
      return { path, note, release };
    } else if (name.startsWith(FREE)) {
      note = name.slice(FREE.length);
      await move(join(locks, name), path);
    } else {
      if (name !== watched.name) watched = { name, since: clock() };
      await sleep(Math.random() * POLL_MS);
    }
  }
}
