import { projectError } from "./errors.ts";
import { readBytes } from "./read-text.ts";

/**
 * What a commit that is under way replaces. While this file exists, the project's true state is the one that it
 * records, and removing it is the moment of the commit. Paths are relative to the project.
 */
export interface Journal {
  format: 1;
  /** `before` is the old content in base64 and `after` the new content's SHA-256. Null means no file. */
  files: { path: string; before: string | null; after: string | null }[];
  /** Folders that the commit creates, deepest first. */
  folders: string[];
}

/** The journal, if there is one. One that was cut short is empty: nothing changes until it is whole. */
export function readJournal(file: string): Journal | undefined {
  const bytes = readBytes(file);
  if (!bytes) return undefined;
  let journal: Journal;
  try {
    journal = JSON.parse(bytes.toString());
  } catch {
    return { format: 1, files: [], folders: [] };
  }
  if (journal?.format === 1 && Array.isArray(journal.files) && Array.isArray(journal.folders)) return journal;
  throw projectError(
    `${file} is damaged, or was left by an install with a newer Offshoot. Run that version's \`offshoot list\`, or restore the project from version control.`,
  );
}

export function contentBefore({ before }: Journal["files"][number]): Buffer | undefined {
  return before === null ? undefined : Buffer.from(before, "base64");
}
