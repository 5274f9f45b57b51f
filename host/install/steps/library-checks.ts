import semver from "semver";
import { pluginFolder } from "../../installed/spec.ts";
import { parseSpec } from "../../review/specs.ts";
import { type Candidate, refuse, stopIfRefused } from "../candidate.ts";
import { fetchCommand, fetchLibraries } from "../fetch.ts";
import { type LocatedLibraries, locateLibraries } from "../libraries.ts";
import type { Transaction } from "../transaction.ts";
import { commonRange, LibrariesFile, libraryNeeds, type Need } from "./libraries-file.ts";

export function declaredLibraries({ allow, definition }: Candidate): string[] {
  return allow.libraries ? definition.libraries : [];
}

export function librariesOf({ project }: Transaction, candidate: Candidate): LocatedLibraries {
  return locateLibraries(project, pluginFolder(project, candidate.name), declaredLibraries(candidate));
}

/** Every need after the install. The user's own entry in the libraries file counts as one. */
function needsAfter(transaction: Transaction, candidates: Candidate[]): Map<string, Need[]> {
  const incoming = candidates.map(
    (candidate) => [candidate.name, { libraries: declaredLibraries(candidate) }] as const,
  );
  const needs = libraryNeeds(
    new Map<string, { libraries?: string[] }>([...transaction.manifest.plugins, ...incoming]),
  );
  const file = new LibrariesFile(transaction);
  for (const [library, list] of needs) {
    const range = file.usersEntry(library);
    if (range && semver.validRange(range)) list.push({ plugin: `your own entry in ${file.name}`, range });
  }
  return needs;
}

function checkConflicts(candidate: Candidate, needs: Map<string, Need[]>): void {
  for (const [index, { name, range }] of declaredLibraries(candidate).map(parseSpec).entries()) {
    const all = needs.get(name) as Need[];
    if (commonRange(all)) continue;
    const mine = { plugin: candidate.name, range };
    const opposed = all.filter((other) => !commonRange([mine, other]));
    const others = opposed.length > 0 ? opposed : all.filter(({ plugin }) => plugin !== candidate.name);
    const claims = [mine, ...others].map((need) => `${need.plugin} needs ${name}@${need.range}`);
    const message = `${claims.join(", and ")}. No version meets them all. Change a range, or do without one of them.`;
    refuse(candidate, `libraries.${index}`, "library/conflict", message);
  }
}

/** What a fetch has to bring. It cannot mend a copy inside the plugin's own folder. */
function specsToFetch(
  transaction: Transaction,
  candidates: Candidate[],
  needs: Map<string, Need[]>,
): string[] {
  const unmet = candidates.flatMap((candidate) => librariesOf(transaction, candidate).unmet);
  const names = new Set(
    unmet.filter(({ installed, refused }) => !installed?.own && !refused).map(({ name }) => name),
  );
  return [...names].map((name) => `${name}@${commonRange(needs.get(name) as Need[])}`);
}

/** Refuses conflicting ranges and missing libraries. Fetches the missing ones only when told to. */
export async function checkLibraries(
  transaction: Transaction,
  candidates: Candidate[],
  fetch: boolean,
): Promise<void> {
  if (candidates.every((candidate) => declaredLibraries(candidate).length === 0)) return;
  const needs = needsAfter(transaction, candidates);
  for (const candidate of candidates) checkConflicts(candidate, needs);
  stopIfRefused(candidates);
  const specs = specsToFetch(transaction, candidates, needs);
  const command = fetchCommand(transaction.project, specs);
  if (fetch) {
    await fetchLibraries(transaction, specs);
    // pnpm has no way to leave package.json alone.
    transaction.draft.forget(transaction.project.paths.libraries);
  }
  for (const candidate of candidates) {
    for (const { name, range, index, installed, refused } of librariesOf(transaction, candidate).unmet) {
      if (refused) {
        const message = `${name} is a workspace or linked package, or its package.json is broken. To let plugins use a package of your own, add it to the dependencies in your package.json.`;
        refuse(candidate, `libraries.${index}`, "library/refused", message);
        continue;
      }
      const state = installed
        ? `but ${installed.directory} has ${installed.version}`
        : "which is not installed";
      const fix = installed?.own
        ? "Update or delete that copy."
        : `Pass --fetch-libraries, or run \`${command}\` in the project's folder.`;
      const rule = installed ? "library/version" : "library/missing";
      refuse(
        candidate,
        `libraries.${index}`,
        rule,
        `${candidate.name} needs ${name}@${range}, ${state}. ${fix}`,
      );
    }
  }
}
