// Folders that an install moves before its commit. Each move is noted first, in a file that the commit removes.
import { cpSync, existsSync, renameSync, rmSync } from "node:fs";
import { dirname, resolve } from "node:path";
import { errorCode, fileError } from "../errors.ts";
import { movesFile, projectPath, temporaryPath } from "../paths.ts";
import { readBytes } from "../read-text.ts";
import { whenFreeSync } from "../windows.ts";
import { flushFolder, replaceFile } from "./files.ts";

/** Both are relative to the project. */
type Move = [from: string, to: string];

function readMoves(root: string): Move[] {
  return JSON.parse(readBytes(movesFile(root))?.toString() ?? "[]");
}

export function moveFolder(from: string, to: string): void {
  try {
    whenFreeSync(() => renameSync(from, to));
  } catch (error) {
    // A link may lead to another disk, and Docker cannot rename a folder of an earlier layer.
    if (errorCode(error) !== "EXDEV") throw fileError("write", to, error);
    rmSync(temporaryPath(to), { recursive: true, force: true });
    cpSync(from, temporaryPath(to), { recursive: true, verbatimSymlinks: true });
    whenFreeSync(() => renameSync(temporaryPath(to), to));
    rmSync(from, { recursive: true });
  }
}

/** Notes a move that is about to be made, to where there is nothing. Returns all the notes. Needs the project's lock. */
export function noteMove(root: string, from: string, to: string): Buffer {
  const moves: Move[] = [...readMoves(root), [projectPath(root, from), projectPath(root, to)]];
  const notes = Buffer.from(JSON.stringify(moves));
  try {
    replaceFile(movesFile(root), notes);
  } catch (error) {
    throw fileError("write", movesFile(root), error);
  }
  flushFolder(dirname(movesFile(root)));
  return notes;
}

/** Takes back the moves of an install that did not commit. It deletes nothing, and can itself be interrupted. */
export function undoMoves(root: string): void {
  if (!existsSync(movesFile(root))) return;
  for (const move of readMoves(root).reverse()) {
    const [from, to] = move.map((path) => resolve(root, path)) as Move;
    if (existsSync(to) && !existsSync(from) && existsSync(dirname(from))) moveFolder(to, from);
  }
  rmSync(movesFile(root));
}
