// Archive libraries use these on every system, to see whether an entry's name is absolute on Windows.
import posix from "path-browserify";
import { unsupported } from "../support/errors.ts";

const ROOT = /^(?:[\\/]{2}[^\\/]+[\\/]+[^\\/]+[\\/]?|[a-z]:[\\/]?|[\\/])?/i;

/** The root as it is written, and the rest with forward slashes. */
function split(path: string): [root: string, rest: string] {
  const [root] = ROOT.exec(path) as RegExpExecArray;
  return [root, path.slice(root.length).replaceAll("\\", "/")];
}

function isAbsolute(path: string): boolean {
  return /^(?:[a-z]:)?[\\/]/i.test(path);
}

function parse(path: string): object {
  const [root, rest] = split(path);
  const { base, ext, name } = posix.parse(rest);
  const before = rest.replace(/\/+$/, "").length - base.length;
  return { root, dir: path.slice(0, root.length + Math.max(0, before - 1)), base, ext, name };
}

export const win32 = {
  ...unsupported("path.win32", "basename dirname extname format join matchesGlob normalize relative resolve"),
  sep: "\\",
  delimiter: ";",
  isAbsolute,
  parse,
};
