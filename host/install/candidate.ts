import { type Finding, OffshootError } from "../../sdk/errors.ts";
import type { Definition } from "../../sdk/plugin.ts";
import { allowedFor } from "../installed/grants.ts";
import { availableNames } from "../installed/names.ts";
import { pluginFolder } from "../installed/spec.ts";
import { checkNameIsFree } from "../on-demand/names.ts";
import type { ManifestEntry } from "../project/manifest.ts";
import type { AllowFlags } from "../project/settings/types.ts";
import { readDefinition } from "../review/definition.ts";
import type { DefinitionResult } from "../review/types.ts";
import { formatFinding, invalidPlugin } from "../text.ts";
import type { Transaction } from "./transaction.ts";

/** A plugin on its way in. */
export interface Candidate {
  name: string;
  definition: Definition;
  source: DefinitionResult;
  allow: AllowFlags;
  trusted: boolean;
  previous: ManifestEntry | undefined;
  /** What has been found so far. One error refuses the whole install. */
  findings: Finding[];
}

/** Adds an error at a field of the plugin's definition, such as `libraries.0`. */
export function refuse(candidate: Candidate, field: string, rule: string, message: string): void {
  candidate.findings.push({ rule, severity: "error", message, ...candidate.source.locate(field) });
}

/** Throws one error that lists the findings of every plugin with an error among them. */
export function stopIfRefused(plugins: Pick<Candidate, "name" | "findings">[]): void {
  const refused = plugins.filter(({ findings }) => findings.some(({ severity }) => severity === "error"));
  if (refused.length === 0) return;
  const message = refused.map(({ name, findings }) => invalidPlugin(name, findings).message).join("\n");
  const findings = refused.flatMap((plugin) => plugin.findings);
  throw new OffshootError("ERR_PLUGIN_INVALID", message, { plugin: refused[0]?.name, findings });
}

export function warnOfFindings(transaction: Transaction, { name, findings }: Candidate): void {
  for (const finding of findings) transaction.warn(name, formatFinding(finding));
}

export async function readCandidates(
  transaction: Transaction,
  given: readonly string[],
  trusted: boolean,
): Promise<Candidate[]> {
  const { project, manifest } = transaction;
  const candidates: Candidate[] = [];
  for (const name of availableNames(project, given)) {
    if (!manifest.plugins.has(name)) checkNameIsFree(project, name);
    const source = await readDefinition({ root: project.root, folder: pluginFolder(project, name) });
    candidates.push({
      name,
      definition: source.definition as Definition,
      source,
      allow: allowedFor(project, name),
      trusted,
      previous: manifest.plugins.get(name),
      findings: [...source.findings],
    });
  }
  // What is left of a faulty definition goes on through review, so that one run reports everything.
  if (candidates.some(({ source }) => !source.definition)) stopIfRefused(candidates);
  return candidates;
}
