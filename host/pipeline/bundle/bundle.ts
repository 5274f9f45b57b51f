import { BUNDLE_LIMITS } from "../../../sandbox/wire/limits.ts";
import { compile } from "./esbuild/compile.ts";
import { Graph } from "./graph.ts";
import { inventory } from "./inventory.ts";
import type { Module } from "./modules.ts";
import { Resolver } from "./resolve/resolver.ts";
import type { Bundle, BundleRequest } from "./types.ts";

/** Whether a library's file looks at its surroundings, as one does to find a native addon or its data. */
function needsItsFolder({ source, scan }: Module): boolean {
  if (source.library === undefined || !scan) return false;
  const hasLeftOutImport = Object.values(source.imports).some(({ kind }) => kind === "unresolved");
  return scan.pathVariables !== "none" || scan.metas.length > 0 || scan.hasComputedImport || hasLeftOutImport;
}

/** Bundles a plugin. Whatever is wrong with the plugin comes back as a finding. */
export async function bundle(request: BundleRequest): Promise<Bundle> {
  const resolver = new Resolver(request);
  const options = { request, resolver, limits: { ...BUNDLE_LIMITS, ...request.limits } };
  let graph = new Graph({ ...options, externalLibraries: false });
  let output = await compile(graph);
  const modules = graph.modules.all();
  if (request.target === "node" && (!output || modules.some(needsItsFolder))) {
    // Node loads all the libraries or none, so that no library exists twice. The first pass still pins their files.
    graph = new Graph({ ...options, externalLibraries: true });
    output = await compile(graph);
    modules.push(...graph.modules.all());
  }
  return {
    code: "",
    map: "",
    ...output,
    ...inventory(modules, resolver.root),
    findings: graph.findings.list(),
  };
}
