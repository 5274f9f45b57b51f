// GitHub's code scanning knows an alert by a hash of the text from its line on. Its upload action works that hash out
// again, and warns of every result that gives another.
import { lstatSync } from "node:fs";
import { resolve } from "node:path";
import { readSourceBytes } from "../../pipeline/bundle/inputs.ts";
import { groupedBy } from "./identify.ts";
import type { AuditFinding } from "./types.ts";

const WINDOW = 100;
const MULTIPLIER = 37n;
const END_OF_FILE = "\uffff";

function hashOf(window: string): string {
  let hash = 0n;
  for (let index = 0; index < WINDOW; index++)
    hash = BigInt.asUintN(64, hash * MULTIPLIER + BigInt(window.charCodeAt(index) || 0));
  return hash.toString(16);
}

/** For each wanted line, the hash of its window, and how many lines so far have had that window. */
function hashLines(text: string, wanted: Set<number>): Map<number, string> {
  const dense = text.replace(/\r\n?/g, "\n").replace(/[ \t]+/g, "") + END_OF_FILE;
  const counts = new Map<string, number>();
  const hashes = new Map<number, string>();
  for (let line = 1, start = 0; hashes.size < wanted.size; line++) {
    const window = dense.slice(start, start + WINDOW);
    counts.set(window, (counts.get(window) ?? 0) + 1);
    if (wanted.has(line)) hashes.set(line, `${hashOf(window)}:${counts.get(window)}`);
    start = dense.indexOf("\n", start) + 1;
    if (start === 0) break;
  }
  return hashes;
}

/** Undefined for a link, which may lead anywhere, and for what cannot be read. */
function textOf(path: string): string | undefined {
  try {
    return lstatSync(path).isFile() ? readSourceBytes(path).toString("utf8") : undefined;
  } catch {
    return undefined;
  }
}

export function addLineHashes(root: string, findings: AuditFinding[]): void {
  for (const [file, inFile] of groupedBy(findings, ({ file }) => file)) {
    const text = textOf(resolve(root, file));
    if (text === undefined) continue;
    const hashes = hashLines(text, new Set(inFile.map(({ line }) => line)));
    for (const item of inFile) if (hashes.has(item.line)) item.lineHash = hashes.get(item.line) as string;
  }
}
