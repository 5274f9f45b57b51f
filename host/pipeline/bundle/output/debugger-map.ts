import { pathToFileURL } from "node:url";
import {
  decodedMappings,
  encodedMappings,
  presortedDecodedMap,
  type SourceMapSegment,
  TraceMap,
} from "@jridgewell/trace-mapping";
import { LIBRARY_FILE } from "../../../../sandbox/client/stack.ts";
import { DEFINITION_FILES } from "../../../project/paths.ts";
import { readSource } from "../inputs.ts";
import { confine, realPath } from "../paths.ts";

/** A plugin's file as a debugger shows it. */
export interface DebuggerSource {
  url: string;
  text: string;
}

export interface DebuggerMap {
  /** A data URL of the source map, with the sources in it. */
  url: string;
  /** The lines of the bundle, from 0, on which the plugin's own top-level statements start, its definition apart. */
  statements: number[];
}

/** Reads sources by their ids, and nothing outside the folder. */
export function sourcesIn(folder: string): (id: string) => DebuggerSource | undefined {
  return (id) => {
    const found = confine(realPath(folder), id);
    if (found.kind !== "file") return undefined;
    return { url: pathToFileURL(found.path).href, text: readSource(found.path) };
  };
}

/** Maps the plugin's own files. For libraries, and for a file that cannot be read, a debugger shows the bundle. */
export function debuggerMap(
  bundleMap: string,
  read: (id: string) => DebuggerSource | undefined,
): DebuggerMap {
  const map = new TraceMap(bundleMap);
  const sources: DebuggerSource[] = [];
  const indexes = map.sources.map((id) => {
    try {
      const source =
        id === null || id.startsWith("offshoot:") || LIBRARY_FILE.test(id) ? undefined : read(id);
      return source && sources.push(source) - 1;
    } catch {
      return undefined;
    }
  });
  const mappings = decodedMappings(map).map((segments) =>
    segments.flatMap(([column, from = -1, line = 0, original = 0, name], position): SourceMapSegment[] => {
      const index = indexes[from];
      if (index === undefined)
        return position === 0 || indexes[segments[position - 1]?.[1] ?? -1] !== undefined ? [[column]] : [];
      return [name === undefined ? [column, index, line, original] : [column, index, line, original, name]];
    }),
  );
  const code = new Set<number | undefined>(
    indexes.filter(
      (index, from) => index !== undefined && !DEFINITION_FILES.includes(map.sources[from] as string),
    ),
  );
  const head = { version: 3 as const, names: map.names, sources: sources.map(({ url }) => url) };
  const json = JSON.stringify({
    ...head,
    sourcesContent: sources.map(({ text }) => text),
    mappings: encodedMappings(presortedDecodedMap({ ...head, mappings })),
  });
  return {
    url: `data:application/json;base64,${Buffer.from(json).toString("base64")}`,
    statements: mappings.flatMap(([first], line) => (first?.[0] === 0 && code.has(first[1]) ? line : [])),
  };
}
