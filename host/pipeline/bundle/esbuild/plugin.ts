import type { ImportKind, OnLoadResult, OnResolveArgs, OnResolveResult, Plugin } from "esbuild";
import { type Graph, type Import, STAND_IN } from "../graph.ts";
import { prepare } from "../output/prepare.ts";
import { EMPTY_MODULE, FILES_SPECIFIER, PLUGGABLE } from "../output/stubs.ts";

const EVERYTHING = { filter: /(?:)/ };
const KINDS: Partial<Record<ImportKind, Import["kind"]>> = {
  "require-call": "require",
  "dynamic-import": "dynamic",
};

/**
 * esbuild expands a glob import by itself, without asking plugins, from a module's `resolveDir`. The scan disarms
 * the ones it sees. One in disguise starts far down a folder that does not exist, and whatever it finds is refused.
 */
const NOWHERE = `/offshoot-nowhere${"/x".repeat(100)}`;
export const STRAY_FILE = "esbuild asked for a file by itself";

async function resolve(graph: Graph, args: OnResolveArgs): Promise<OnResolveResult> {
  if (args.kind === "require-resolve") return { external: true };
  const importer = graph.modules.get(`${args.namespace}:${args.importer}`);
  const files = importer && graph.libraryFiles.of(importer);
  let key: string;
  if (files && args.path === FILES_SPECIFIER) key = files.stub;
  else if (importer) {
    const kind = KINDS[args.kind] ?? "static";
    const site = importer.scan?.sites.get(args.path);
    const urgency = kind === "static" || !site ? "eager" : site.urgency;
    key = await graph.link({
      importer,
      specifier: args.path,
      kind,
      type: args.with.type,
      offset: site?.offset ?? 0,
      urgency,
    });
  } else if (args.namespace === STAND_IN)
    key = graph.modules.get(args.path)?.key ?? graph.fromRuntime(args.path);
  else key = await graph.linkEntry(graph.options.request.entries[Number(args.path)] as string);
  const colon = key.indexOf(":");
  const sideEffects = graph.modules.get(key)?.hasSideEffects ?? !key.startsWith(`${STAND_IN}:${PLUGGABLE}`);
  return { namespace: key.slice(0, colon), path: key.slice(colon + 1), sideEffects };
}

function load(graph: Graph, key: string): OnLoadResult {
  const stub = graph.stubs.get(key);
  if (stub !== undefined) return { contents: stub, loader: "js" };
  const module = graph.modules.get(key);
  if (!module) return { contents: EMPTY_MODULE, errors: [{ text: STRAY_FILE }] };
  const contents = prepare(module, graph);
  return { contents, loader: module.source.loader, resolveDir: NOWHERE };
}

/** Answers every question that esbuild would otherwise put to the file system. */
export function graphPlugin(graph: Graph): Plugin {
  return {
    name: "offshoot",
    setup(build): void {
      build.onResolve(EVERYTHING, (args) => graph.pacer.inTurn(() => resolve(graph, args)));
      build.onLoad(EVERYTHING, ({ namespace, path }) =>
        graph.pacer.inTurn(() => load(graph, `${namespace}:${path}`)),
      );
    },
  };
}
