import type { EncodedSourceMap } from "@jridgewell/trace-mapping";
import type { BuildFailure, BuildOptions, Message, OutputFile } from "esbuild";
import type { Graph } from "../graph.ts";
import { followAwaits } from "../output/awaits.ts";
import { restoreClassNames } from "../output/class-names.ts";
import { amendInterop } from "../output/interop.ts";
import { entriesModule } from "../output/stubs.ts";
import { banner, FOOTER, META, trackProxies } from "../output/wrapper.ts";
import { Refusal } from "../rules.ts";
import { reportErrors } from "./messages.ts";
import { graphPlugin } from "./plugin.ts";
import { outputTooLarge, withEsbuild } from "./pool.ts";
import type { Esbuild } from "./service.ts";
import {
  asksForExperimentalDecorators,
  needsExperimentalDecorators,
  typescriptOptions,
} from "./typescript.ts";

export interface Output {
  code: string;
  map: string;
}

interface Outcome {
  errors: Message[];
  outputFiles?: OutputFile[] | undefined;
}

/** Nobody reads these, and each would come with a copy of its line, which in minified code is the whole file. */
const UNWANTED_WARNINGS =
  `assign-to-define call-import-namespace commonjs-variable-in-esm direct-eval duplicate-case
  duplicate-class-member duplicate-object-key equals-nan equals-negative-zero equals-new-object ignored-bare-import
  impossible-typeof import-is-undefined require-resolve-not-external suspicious-boolean-not
  suspicious-logical-operator suspicious-nullish-coalescing this-is-undefined-in-esm`.split(/\s+/);

const OPTIONS: BuildOptions = {
  absWorkingDir: process.platform === "win32" ? "C:\\" : "/",
  outfile: "bundle.js",
  write: false,
  bundle: true,
  format: "esm",
  platform: "neutral",
  target: "node20",
  // A computed import() becomes a call of the wrapper's `require`.
  supported: { "dynamic-import": false },
  define: { "import.meta": META },
  footer: { js: FOOTER },
  sourcemap: "external",
  sourcesContent: false,
  legalComments: "none",
  logLevel: "silent",
  logOverride: {
    ...Object.fromEntries(UNWANTED_WARNINGS.map((id) => [id, "silent"])),
    // A glob must fail alike whether or not it matches anything, in a `try` too.
    "empty-glob": "error",
    "ignored-dynamic-import": "error",
  },
};

async function attempt(esbuild: Esbuild, graph: Graph, experimentalDecorators: boolean): Promise<Outcome> {
  const { entries, target } = graph.options.request;
  try {
    return await esbuild.build({
      ...OPTIONS,
      stdin: { contents: entriesModule(entries), sourcefile: "offshoot:entries" },
      banner: { js: banner(target, graph.options.resolver.build) },
      tsconfigRaw: typescriptOptions(experimentalDecorators),
      plugins: [graphPlugin(graph)],
    });
  } catch (error) {
    const { errors } = error as Partial<BuildFailure>;
    if (!errors) throw error;
    return { errors };
  }
}

async function build(esbuild: Esbuild, graph: Graph): Promise<Outcome> {
  const outcome = await attempt(esbuild, graph, false);
  const isAsked = graph.modules
    .all()
    .some(
      ({ source }) =>
        source.loader.startsWith("ts") && asksForExperimentalDecorators(source.contents as string),
    );
  const isNeeded = outcome.errors.some(({ text }) => needsExperimentalDecorators(text));
  return isAsked || isNeeded ? attempt(esbuild, graph, true) : outcome;
}

async function finish(graph: Graph, [mapFile, codeFile]: OutputFile[]): Promise<Output> {
  if (!mapFile || !codeFile) throw new Refusal("bundle/crash", "esbuild produced no code.");
  if (codeFile.contents.length > graph.options.limits.outputBytes) throw outputTooLarge(graph.options.limits);
  const written = JSON.parse(mapFile.text) as EncodedSourceMap;
  const sources = written.sources.map((key) => graph.modules.get(key as string)?.source);
  const named = restoreClassNames(codeFile.text.trimEnd(), written, (index) =>
    String(sources[index]?.contents ?? ""),
  );
  const { request, resolver } = graph.options;
  const needsAwaits = request.target === "sandbox" && named.includes("AsyncLocalStorage");
  const { code, map } = needsAwaits
    ? await followAwaits(named, written, graph.pacer)
    : { code: named, map: written };
  const amended = resolver.rules.resolvesAsNode ? amendInterop(code) : code;
  return {
    code: request.target === "sandbox" ? trackProxies(amended) : amended,
    map: JSON.stringify({ ...map, sources: sources.map((source) => source?.id ?? "offshoot:generated") }),
  };
}

/** Runs esbuild over the graph. Gives nothing when the graph has come to hold an error. */
export async function compile(graph: Graph): Promise<Output | undefined> {
  try {
    const { errors, outputFiles = [] } = await withEsbuild(graph.options.limits, (esbuild) =>
      build(esbuild, graph),
    );
    reportErrors(graph, errors);
    return graph.findings.failed ? undefined : await finish(graph, outputFiles);
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    graph.findings.add(error.rule, error.message, graph.placeOf());
    return undefined;
  } finally {
    graph.pacer.stop();
  }
}
