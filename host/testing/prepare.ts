import { type Candidate, readCandidates, stopIfRefused } from "../install/candidate.ts";
import { buildAndReview, type Reviewed } from "../install/steps/build.ts";
import { orderByDependencies } from "../install/steps/dependencies.ts";
import { checkLibraries } from "../install/steps/library-checks.ts";
import type { InstallContext, Transaction } from "../install/transaction.ts";
import { allowedFor } from "../installed/grants.ts";
import { availablePlugins } from "../installed/names.ts";
import { dependencyNames } from "../installed/spec.ts";
import { readManifest } from "../project/manifest.ts";
import { Draft } from "../project/transaction/draft.ts";
import { chosenGrants } from "./setting.ts";
import type { PluginSetup } from "./types.ts";

/** What install's checks run in. It takes no lock and is never committed. */
function rehearsal(context: InstallContext): Transaction {
  return {
    ...context,
    manifest: readManifest(context.project),
    draft: new Draft(context.project),
    undo: [],
    cleanUp: [],
    progress: () => {},
    warn: () => {},
    warningsOf: () => [],
  };
}

/**
 * Puts a plugin and those that it needs through install's review and bundler, and enters their grants in the
 * context's settings. Returns them in the order to load.
 */
export async function reviewWithDependencies(
  context: InstallContext,
  first: string,
  setupOf: (name: string) => PluginSetup,
): Promise<Reviewed[]> {
  const { project } = context;
  const transaction = rehearsal(context);
  const available = availablePlugins(project);
  const names = new Set([first]);
  const candidates: Candidate[] = [];
  for (const name of names) {
    const candidate = (await readCandidates(transaction, [name], false))[0] as Candidate;
    const grants = chosenGrants(name, setupOf(name), candidate.definition.permissions);
    project.settings.grants = { ...project.settings.grants, [name]: grants };
    candidate.allow = allowedFor(project, name);
    candidates.push(candidate);
    for (const needed of candidate.allow.plugins ? dependencyNames(candidate.definition) : [])
      if (available.includes(needed)) names.add(needed);
  }
  const ordered = orderByDependencies(transaction, candidates);
  await checkLibraries(transaction, ordered, false);
  if (ordered.some(({ findings }) => findings.some(({ rule }) => rule.startsWith("library/"))))
    stopIfRefused(ordered);
  const reviewed: Reviewed[] = [];
  for (const candidate of ordered) reviewed.push(await buildAndReview(transaction, candidate));
  stopIfRefused(reviewed);
  return reviewed;
}
