import { BUNDLE_LIMITS } from "../../../sandbox/wire/limits.ts";
import { compile, type Output } from "./esbuild/compile.ts";
import { Graph, WEB_BUILDS } from "./graph.ts";
import { inventory } from "./inventory.ts";
import { isCode, type Module } from "./modules.ts";
import { hasWebBuild } from "./resolve/builds.ts";
import { Resolver } from "./resolve/resolver.ts";
import type { Bundle, BundleRequest } from "./types.ts";

/** Whether a library's file looks at its surroundings, as one does to find a native addon or its data. */
function needsItsFolder({ source, scan }: Module): boolean {
  if (source.library === undefined || !scan) return false;
  const hasLeftOutImport = Object.values(source.imports).some(({ kind }) => kind === "unresolved");
  return scan.pathVariables !== "none" || scan.metas.length > 0 || scan.hasComputedImport || hasLeftOutImport;
}

interface Pass {
  graph: Graph;
  output: Output | undefined;
  modules: Module[];
}

async function pass(request: BundleRequest, resolver: Resolver, externalLibraries = false): Promise<Pass> {
  const limits = { ...BUNDLE_LIMITS, ...request.limits };
  const graph = new Graph({ request, resolver, limits, externalLibraries });
  return { graph, output: await compile(graph), modules: graph.modules.all() };
}

async function forNode(request: BundleRequest): Promise<Pass> {
  const first = await pass(request, new Resolver(request));
  if (first.output && !first.modules.some(needsItsFolder)) return first;
  // Node loads all the libraries or none, so that no library exists twice. The first pass still pins their files.
  const second = await pass(request, first.graph.options.resolver, true);
  return { ...second, modules: [...first.modules, ...second.modules] };
}

function asksForWebBuilds({ source: { library, loader, contents } }: Module): boolean {
  return library === undefined && isCode(loader) && `\n${contents}\n`.includes(`\n${WEB_BUILDS}\n`);
}

/** Takes Node builds, unless the plugin asks for web builds or can only be bundled with those. */
async function forSandbox(request: BundleRequest): Promise<Pass> {
  const first = await pass(request, new Resolver(request));
  if (first.graph.options.resolver.build === "web") return first;
  if (first.modules.some(asksForWebBuilds)) return pass(request, new Resolver(request, true));
  const fault = first.graph.findings.list().find(({ severity, library }) => severity === "error" && library);
  if (!fault || !first.modules.some(({ owner }) => hasWebBuild(owner))) return first;
  const second = await pass(request, new Resolver(request, true));
  if (!second.output) return first;
  const message = `The libraries' browser builds are bundled, since their Node builds cannot be: ${fault.message}`;
  second.graph.findings.add("import/build", message, fault, { line: fault.line, column: fault.column });
  return second;
}

/** Bundles a plugin. Whatever is wrong with the plugin comes back as a finding. */
export async function bundle(request: BundleRequest): Promise<Bundle> {
  const { graph, output, modules } = await (request.target === "node" ? forNode : forSandbox)(request);
  return {
    code: "",
    map: "",
    ...output,
    ...inventory(modules, graph.options.resolver.root),
    findings: graph.findings.list(),
  };
}
