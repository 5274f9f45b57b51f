import { existsSync, rmSync } from "node:fs";
import { join } from "node:path";
import { movesFile } from "../../project/paths.ts";
import { readBytes } from "../../project/read-text.ts";
import { sameContent } from "../../project/transaction/commit.ts";
import { moveFolder, noteMove, undoMoves } from "../../project/transaction/moves.ts";
import { Scratch } from "../registry/scratch.ts";
import type { Transaction } from "./transaction.ts";

const opened = new WeakMap<Transaction, Scratch>();

function open({ project, draft, progress, undo, cleanUp }: Transaction): Scratch {
  const { root, paths } = project;
  // On the plugins' own disk, and under a name that no grant opens.
  const parent = join(paths.plugins, ".offshoot", "fetch");
  const file = movesFile(root);
  let noted: Buffer | undefined;
  // A killed install may have left one.
  rmSync(parent, { recursive: true, force: true });
  const scratch = new Scratch(project, parent, progress, (from, to) => {
    noted = noteMove(root, from, to);
    draft.put({ file, before: noted, after: undefined });
    moveFolder(from, to);
  });
  // Other notes would be those of a process that has taken the lock over.
  undo.push(() => sameContent(readBytes(file), noted) && undoMoves(root));
  // While a move is not undone, the scratch folders hold what it replaced.
  cleanUp.push(() => existsSync(file) || scratch.remove());
  return scratch;
}

/** A transaction's temporary folders. What is swapped through them is swapped back unless the transaction commits. */
export function scratchOf(transaction: Transaction): Scratch {
  const scratch = opened.get(transaction) ?? open(transaction);
  opened.set(transaction, scratch);
  return scratch;
}
