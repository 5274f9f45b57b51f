import { LIBRARIES_FOLDER } from "../../../../sandbox/wire/polyfills.ts";
import type { Graph } from "../graph.ts";
import { isCode, type Module } from "../modules.ts";
import { portablePath } from "../paths.ts";
import type { Scan } from "../scan.ts";
import { sloppyModule } from "./sloppy.ts";
import { FILES_SPECIFIER } from "./stubs.ts";
import { LOCATE } from "./wrapper.ts";

/** esbuild follows the last such comment in a file, so this empty map overrides any that the file names. */
const NO_SOURCE_MAP = `\n//# ${"sourceMappingURL"}=data:application/json,{"version":3,"sources":[],"mappings":""}\n`;
/** Put before a relative prefix, it keeps esbuild from taking the path for a pattern and listing folders. */
const NOT_A_GLOB = "String() + ";
const NODE_VERSION = "versions.node";
const DOUBTS_NODE = /\btypeof \w*\.?process\b|\b(?:window|self|globalThis|try)\b/;
const ASSIGNMENT = /^\s*(?:\|\||\?\?|&&|\+)?=(?!=)/;
const IMPORT_META = "import.meta";

export interface Edit {
  offset: number;
  removed: number;
  inserted: string;
}

/** Sorts the edits. */
export function applyEdits(text: string, edits: Edit[]): string {
  let edited = "";
  let position = 0;
  for (const { offset, removed, inserted } of edits.sort((a, b) => a.offset - b.offset)) {
    // It lies within what another edit has replaced.
    if (offset < position) continue;
    edited += text.slice(position, offset) + inserted;
    position = offset + removed;
  }
  return edited + text.slice(position);
}

const locationOf = (id: string): string => `${LOCATE}(${JSON.stringify(id)})`;
const pathVariablesOf = (id: string): string =>
  `var { filename: __filename, dirname: __dirname } = ${locationOf(id)};`;

/** Gives a file its place at run time, without putting the host's paths in the code. */
function locationEdits(id: string, text: string, { metas, pathVariables }: Scan): Edit[] {
  const edits = metas
    .filter((offset) => text.startsWith(IMPORT_META, offset))
    .map((offset) => ({ offset, removed: IMPORT_META.length, inserted: locationOf(id) }));
  return pathVariables === "used"
    ? [{ offset: 0, removed: 0, inserted: pathVariablesOf(id) }, ...edits]
    : edits;
}

/** Puts the path of a bundled file in place of the specifier that `require.resolve` is given for it. */
function resolveEdits({ resolved }: Scan, ids: Map<string, string> | undefined): Edit[] {
  return [...resolved].flatMap(([offset, specifier]) => {
    const inserted = JSON.stringify(`${LIBRARIES_FOLDER}/${ids?.get(specifier)}`);
    return ids?.has(specifier) ? [{ offset, removed: specifier.length + 2, inserted }] : [];
  });
}

/**
 * Among web builds there is no `process.versions.node`, since libraries test it to choose their way. Code that takes
 * it apart without testing, or never doubts that it is in Node, gets the same number from `process.version`.
 */
function versionEdits(text: string, { nodeVersions }: Scan): Edit[] {
  const assumesNode = nodeVersions.length > 0 && !DOUBTS_NODE.test(text);
  const wantsNumber = (end: number): boolean =>
    text[end] === "." || (assumesNode && !ASSIGNMENT.test(text.slice(end, end + 16)));
  return nodeVersions
    .filter((offset) => text.endsWith("process.", offset) && text.startsWith(NODE_VERSION, offset))
    .filter((offset) => wantsNumber(offset + NODE_VERSION.length))
    .map((offset) => ({ offset, removed: NODE_VERSION.length, inserted: "version.slice(1)" }));
}

/** What esbuild is given for a module. Lines keep their numbers. */
export function prepare(module: Module, graph: Graph): string | Uint8Array {
  const { source, scan, key } = module;
  const { id, loader, contents, library } = source;
  if (!scan || !isCode(loader) || typeof contents !== "string") return contents;
  const { request, resolver } = graph.options;
  const inSandbox = request.target === "sandbox";
  const isLocated = inSandbox ? library !== undefined && resolver.rules.runsAsNode : library === undefined;
  // A trusted plugin's runtime finds its files from its folder.
  const place = inSandbox ? id : portablePath(resolver.own.directory, module.path);
  const files = graph.libraryFiles.of(module);
  const before = files && !scan.hasModuleSyntax ? `module.require("${FILES_SPECIFIER}");` : "";
  const after = files && scan.hasModuleSyntax ? `\n;import "${FILES_SPECIFIER}";` : "";
  const text = contents.replace(/^#!/, "//");
  const maybeSloppy = loader === "js" && !key.endsWith(".mjs") && !scan.hasModuleSyntax && !scan.isStrict;
  const sloppy = maybeSloppy ? sloppyModule(id, text) : undefined;
  if (sloppy !== undefined)
    return before + (isLocated && scan.pathVariables !== "none" ? pathVariablesOf(place) : "") + sloppy;
  // With the variable renamed, esbuild bundles what the file requires. There is no disk to read it from later.
  const ownRequires = inSandbox && scan.ownRequire !== undefined ? [scan.ownRequire] : [];
  const otherRequires = inSandbox && resolver.rules.runsAsNode ? scan.otherRequires : [];
  const edits = [
    ...otherRequires.map(({ offset, length }) => ({
      offset,
      removed: length,
      inserted: `require${text.slice(offset, offset + length).replace(/.+/g, "")}`,
    })),
    ...(isLocated ? locationEdits(place, text, scan) : []),
    ...(resolver.build === "web" ? versionEdits(text, scan) : []),
    ...resolveEdits(scan, files?.resolved),
    ...ownRequires.map((offset) => ({ offset, removed: 1, inserted: "$" })),
    ...scan.globs.map((offset) => ({ offset, removed: 0, inserted: NOT_A_GLOB })),
  ];
  return before + applyEdits(text, edits) + after + NO_SOURCE_MAP;
}
