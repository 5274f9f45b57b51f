import { isCode, type Module } from "../modules.ts";
import type { Scan } from "../scan.ts";
import type { BundleRequest } from "../types.ts";
import { sloppyModule } from "./sloppy.ts";
import { LOCATE } from "./wrapper.ts";

/** esbuild follows the last such comment in a file, so this empty map overrides any that the file names. */
const NO_SOURCE_MAP = `\n//# ${"sourceMappingURL"}=data:application/json,{"version":3,"sources":[],"mappings":""}\n`;
/** Put before a relative prefix, it keeps esbuild from taking the path for a pattern and listing folders. */
const NOT_A_GLOB = "String() + ";
const NODE_VERSION = "versions.node";
const DOUBTS_NODE = /\btypeof \w*\.?process\b|\b(?:window|self|globalThis|try)\b/;
const ASSIGNMENT = /^\s*(?:\|\||\?\?|&&|\+)?=(?!=)/;
const IMPORT_META = "import.meta";

interface Edit {
  offset: number;
  removed: number;
  inserted: string;
}

function applyEdits(text: string, edits: Edit[]): string {
  let edited = "";
  let position = 0;
  for (const { offset, removed, inserted } of edits.sort((a, b) => a.offset - b.offset)) {
    edited += text.slice(position, offset) + inserted;
    position = offset + removed;
  }
  return edited + text.slice(position);
}

/** Gives a trusted plugin's file its real place at run time, without putting that place in the code. */
function locationEdits(id: string, text: string, { metas, pathVariables }: Scan): Edit[] {
  const location = `${LOCATE}(${JSON.stringify(id)})`;
  const edits = metas
    .filter((offset) => text.startsWith(IMPORT_META, offset))
    .map((offset) => ({ offset, removed: IMPORT_META.length, inserted: location }));
  if (pathVariables !== "used") return edits;
  const inserted = `var { filename: __filename, dirname: __dirname } = ${location};`;
  return [{ offset: 0, removed: 0, inserted }, ...edits];
}

/** Lets code that takes Node for granted run without it. */
function sandboxEdits(text: string, { nodeVersions, ownRequire }: Scan): Edit[] {
  // The sandbox has no `process.versions.node`, since libraries test it to choose `fs`. Code that takes it apart
  // without testing, or never doubts that it is in Node, gets the same number from `process.version`.
  const assumesNode = nodeVersions.length > 0 && !DOUBTS_NODE.test(text);
  const wantsNumber = (end: number): boolean =>
    text[end] === "." || (assumesNode && !ASSIGNMENT.test(text.slice(end, end + 16)));
  const edits = nodeVersions
    .filter((offset) => text.endsWith("process.", offset) && text.startsWith(NODE_VERSION, offset))
    .filter((offset) => wantsNumber(offset + NODE_VERSION.length))
    .map((offset) => ({ offset, removed: NODE_VERSION.length, inserted: "version.slice(1)" }));
  // With the variable renamed, esbuild bundles what the file requires. There is no disk to read it from later.
  return ownRequire === undefined ? edits : [...edits, { offset: ownRequire, removed: 1, inserted: "$" }];
}

/** What esbuild is given for a module. Lines keep their numbers. */
export function prepare({ source, scan, key }: Module, target: BundleRequest["target"]): string | Uint8Array {
  const { id, loader, contents, library } = source;
  if (!scan || !isCode(loader) || typeof contents !== "string") return contents;
  const text = contents.replace(/^#!/, "//");
  const maybeSloppy = loader === "js" && !key.endsWith(".mjs") && !scan.hasModuleSyntax && !scan.isStrict;
  const sloppy = maybeSloppy ? sloppyModule(id, text) : undefined;
  if (sloppy !== undefined) return sloppy;
  const edits = scan.globs.map((offset) => ({ offset, removed: 0, inserted: NOT_A_GLOB }));
  const ownEdits = library === undefined ? locationEdits(id, text, scan) : [];
  const forTarget = target === "sandbox" ? sandboxEdits(text, scan) : ownEdits;
  return applyEdits(text, [...forTarget, ...edits]) + NO_SOURCE_MAP;
}
