import type { Finding } from "../../sdk/errors.ts";
import type { ClassShape } from "../../sdk/protocol.ts";
import { own } from "../project/records.ts";
import type { Bundle } from "./bundle/types.ts";
import { checkEncoding } from "./review/encoding.ts";
import { Evaluator } from "./review/flow/evaluator.ts";
import { Sources } from "./review/flow/sources.ts";
import { review } from "./review/review.ts";
import { bundleSource, type PluginSource } from "./source.ts";

/** A plugin that has been bundled and reviewed. None of it has run. */
export interface Prepared extends PluginSource {
  bundle: Bundle;
  /** The classes that review could follow. */
  classes: ClassShape[];
  /** Its parsed files, for further checks. They take much memory, so do not keep them. */
  flow: Evaluator;
}

const NO_CODE: Bundle = { code: "", map: "", inputs: {}, libraries: [], sources: [], findings: [] };

/** A file may be in use already if it is installed as it is, or if its kind of plugin needs no install. */
function encodingFindings({ kind, root, previous }: PluginSource, { sources, inputs }: Bundle): Finding[] {
  const isInUse = (id: string): boolean =>
    kind !== "plugin" || own(previous?.inputs ?? {}, id) === inputs[id];
  return sources.flatMap((file) => checkEncoding(root, file, isInUse(file.id)) ?? []);
}

/** Bundles and reviews a plugin. What is wrong with it is added to its findings, and is not thrown. */
export async function prepare<Source extends PluginSource>(source: Source): Promise<Source & Prepared> {
  const { entries, expectations, hostModules, missingLibraries = [] } = source;
  const built = entries.length > 0 ? await bundleSource(source) : NO_CODE;
  // The bundler takes a library that is missing for one that was never declared.
  const isEcho = ({ rule, message }: Finding): boolean =>
    rule === "import/undeclared" && missingLibraries.some((name) => message.includes(`"${name}`));
  const bundle = { ...built, findings: built.findings.filter((item) => !isEcho(item)) };
  const flow = new Evaluator(await Sources.parse(bundle.sources, bundle.findings));
  const { classes, findings } = review(flow, { bundle, expectations, hostModules });
  for (const finding of [...encodingFindings(source, bundle), ...findings]) source.findings.push(finding);
  return { ...source, bundle, classes, flow };
}
