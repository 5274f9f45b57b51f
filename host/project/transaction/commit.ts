import { existsSync, rmSync, type Stats, statSync } from "node:fs";
import { dirname, resolve } from "node:path";
import { fileError, projectError } from "../errors.ts";
import { contentBefore, type Journal, readJournal } from "../journal.ts";
import { fixedPaths, projectPath } from "../paths.ts";
import { foldersAbove } from "../project.ts";
import { readBytes } from "../read-text.ts";
import { sha256 } from "../records.ts";
import { attempt, flushFolder, removeIfEmpty, replaceFile, temporaryFor, writeDurably } from "./files.ts";
import { undoMoves } from "./moves.ts";

/** A file's content before and after a commit. Undefined means that the file does not exist. */
export interface FileChange {
  file: string;
  before: Buffer | undefined;
  after: Buffer | undefined;
}

function fingerprint(content: Buffer | undefined): string | null {
  return content ? sha256(content) : null;
}

export function sameContent(a: Buffer | undefined, b: Buffer | undefined): boolean {
  return a && b ? a.equals(b) : a === b;
}

function undoCommit(root: string): void {
  const journalFile = fixedPaths(root).journal;
  const journal = readJournal(journalFile);
  if (!journal) return;
  for (const change of journal.files) {
    const file = resolve(root, change.path);
    attempt(() => rmSync(temporaryFor(file)));
    // Other content means that the commit never reached this file, or that someone has edited it since.
    if (fingerprint(readBytes(file)) !== change.after) continue;
    try {
      replaceFile(file, contentBefore(change));
    } catch (error) {
      throw fileError("write", change.path, error);
    }
    flushFolder(dirname(file));
  }
  for (const folder of journal.folders) removeIfEmpty(resolve(root, folder));
  rmSync(journalFile);
}

/** Undoes an unfinished install, if there is one. Needs the project's lock, and can itself be interrupted. */
export function rollBack(root: string): void {
  undoCommit(root);
  undoMoves(root);
}

function journalOf(root: string, changes: FileChange[], folders: string[]): Journal {
  const created = new Set(folders.flatMap(foldersAbove).filter((folder) => !existsSync(folder)));
  return {
    format: 1,
    files: changes.map(({ file, before, after }) => ({
      path: projectPath(root, file),
      before: before?.toString("base64") ?? null,
      after: fingerprint(after),
    })),
    folders: [...created].sort((a, b) => b.length - a.length).map((folder) => projectPath(root, folder)),
  };
}

/** The journal holds copies of files, so it is as private as the most private of them, and no more. */
function mostPrivate(changes: FileChange[]): Stats | undefined {
  const readers = ({ mode }: Stats): number => mode & 0o044;
  const replaced = changes.flatMap(({ file }) => statSync(file, { throwIfNoEntry: false }) ?? []);
  return replaced.sort((a, b) => readers(a) - readers(b))[0];
}

/** Makes all of the changes or none, even if the process is killed. Needs the project's lock. */
export function commit(root: string, proposed: FileChange[]): void {
  const changes = proposed.filter(({ before, after }) => !sameContent(before, after));
  if (changes.length === 0) return;
  const edited = changes.find(({ file, before }) => !sameContent(readBytes(file), before));
  if (edited) {
    const name = projectPath(root, edited.file);
    throw projectError(`${name} was edited while Offshoot was working, so nothing was changed. Try again.`);
  }
  const journalFile = fixedPaths(root).journal;
  const folders = [...new Set(changes.map(({ file }) => dirname(file)))];
  let current = journalFile;
  try {
    const journal = JSON.stringify(journalOf(root, changes, folders));
    writeDurably(journalFile, Buffer.from(journal), mostPrivate(changes));
    flushFolder(root);
    for (const { file, after } of changes) {
      current = file;
      replaceFile(file, after);
    }
    folders.forEach(flushFolder);
    rmSync(journalFile);
    flushFolder(root);
  } catch (error) {
    // If this fails too, the journal stays, and readers go on seeing the old state.
    attempt(() => rollBack(root));
    throw fileError("write", projectPath(root, current), error);
  }
}
