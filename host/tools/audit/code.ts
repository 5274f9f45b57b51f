import type { Finding } from "../../../sdk/errors.ts";
import type { SourceFile } from "../../pipeline/bundle/types.ts";
import type { Prepared } from "../../pipeline/prepare.ts";
import { Evaluator } from "../../pipeline/review/flow/evaluator.ts";
import { Sources, syntaxFindings } from "../../pipeline/review/flow/sources.ts";
import { scanFile } from "./scan-file.ts";
import type { Observation, PowerUse } from "./types.ts";

export interface CodeFacts {
  findings: Observation[];
  uses: PowerUse[];
  hosts: string[];
}

/** What each library file gave, so that a library is scanned once however many plugins bundle it. */
export type LibraryCache = Map<string, CodeFacts>;

function factsOf(flow: Evaluator, source: SourceFile): CodeFacts {
  const { findings, uses, hosts } = scanFile(flow, source);
  return { findings, uses: [...uses.values()], hosts: [...hosts] };
}

/** The bundler and the checks both notice a withheld module. The more severe finding is kept. */
function withoutEchoes(findings: Observation[]): Observation[] {
  const lineOf = ({ file, line }: Finding): string => `${line} ${file}`;
  const linesOf = (wanted: string): Set<string> =>
    new Set(findings.filter(({ rule }) => rule === wanted).map(lineOf));
  const [refused, reported] = [linesOf("import/unavailable"), linesOf("code/unavailable-module")];
  return findings.filter((item) => {
    if (item.rule === "code/unavailable-module") return !refused.has(lineOf(item));
    return item.rule !== "import/deferred" || !reported.has(lineOf(item));
  });
}

/** What `prepare` found, and every check on each of the bundle's files. */
export async function examineBundle(
  plugin: Prepared,
  cache: LibraryCache,
  onScan: (library: string | undefined) => void,
): Promise<CodeFacts> {
  const { bundle, flow } = plugin;
  const keyOf = ({ id, file, imports }: SourceFile): string =>
    JSON.stringify([id, file, bundle.inputs[id], imports]);
  await flow.sources.load(bundle.sources.filter((source) => source.library && !cache.has(keyOf(source))));
  const perFile = bundle.sources.map((source, index) => {
    if (index === 0 || source.library !== bundle.sources[index - 1]?.library) onScan(source.library);
    const facts = (source.library && cache.get(keyOf(source))) || factsOf(flow, source);
    if (source.library && !flow.sources.problems.has(source)) cache.set(keyOf(source), facts);
    return facts;
  });
  const firstUses = new Map<string, PowerUse>();
  for (const use of perFile.flatMap(({ uses }) => uses)) {
    const key = JSON.stringify([use.power, use.target, use.library]);
    if (!firstUses.has(key)) firstUses.set(key, use);
  }
  const unparsed = syntaxFindings(flow.sources, plugin.findings);
  return {
    findings: withoutEchoes([
      ...plugin.findings,
      ...unparsed,
      ...perFile.flatMap(({ findings }) => findings),
    ]),
    uses: [...firstUses.values()].sort((a, b) => Number(Boolean(a.library)) - Number(Boolean(b.library))),
    hosts: [...new Set(perFile.flatMap(({ hosts }) => hosts))].sort(),
  };
}

/** The checks on files that are not bundled. They cannot run in the plugin, so they use no powers. */
export async function examineLoose(files: SourceFile[], known: readonly Finding[]): Promise<Observation[]> {
  const flow = new Evaluator(await Sources.parse(files, known));
  const findings = files.flatMap((source) => {
    // A build script beside the plugin's code may need Node, and deserves a look but no failure.
    const isTooling = source.loader !== "binary" && !/^(files\/|plugin\.\w+$)/.test(source.id);
    return factsOf(flow, source).findings.map(
      (item): Observation =>
        isTooling && item.severity === "error"
          ? { ...item, severity: "warning", message: `${item.message} The file is not bundled.` }
          : item,
    );
  });
  return [...findings, ...syntaxFindings(flow.sources, known)];
}
