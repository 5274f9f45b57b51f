import { resolve } from "node:path";
import type { Finding } from "../../../sdk/errors.ts";
import { readSource } from "../../pipeline/bundle/inputs.ts";
import { confine, portablePath, realPath } from "../../pipeline/bundle/paths.ts";
import { printable } from "../../project/text.ts";

const LINES_AROUND = 2;
const WIDTH = 120;

/** A plugin can forge the file of a finding through a stack trace, so only its own files are ever shown. */
function ownLines(root: string, folder: string, file: string): string[] {
  const found = confine(realPath(folder), portablePath(folder, resolve(root, file)));
  try {
    return found.kind === "file" ? readSource(found.path).trimEnd().split("\n") : [];
  } catch {
    return [];
  }
}

function shown(text: string): string {
  return printable(text.replaceAll("\t", "  "));
}

/** The lines around a finding, with a mark under its column. Safe to print, and empty if there is nothing to show. */
export function codeFrame(root: string, folder: string, { file, line, column }: Finding): string[] {
  const lines = ownLines(root, folder, file);
  if (lines[line - 1] === undefined) return [];
  const first = Math.max(1, line - LINES_AROUND);
  const last = Math.min(lines.length, line + LINES_AROUND);
  const from = column > WIDTH ? column - WIDTH / 2 : 0;
  const gutter = (mark: string, label: string): string => `${mark} ${label.padStart(String(last).length)} |`;
  return lines.slice(first - 1, last).flatMap((text, index) => {
    const isAt = first + index === line;
    const row = `${gutter(isAt ? ">" : " ", String(first + index))} ${shown(text.slice(from, from + WIDTH))}`;
    const indent = " ".repeat(shown(text.slice(from, Math.max(0, column - 1))).length);
    return isAt ? [row.trimEnd(), `${gutter(" ", "")} ${indent}^`] : [row.trimEnd()];
  });
}
