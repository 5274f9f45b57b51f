import semver from "semver";
import { parseSpec } from "../../../pipeline/review/specs.ts";
import { refuse, stopIfRefused } from "../../../pipeline/source.ts";
import { declaredLibraries, type FolderSource, findLibraries } from "../../sources/folder.ts";
import { fetchCommand, fetchLibraries } from "../fetch.ts";
import type { Plan } from "../transaction.ts";
import { commonRange, LibrariesFile, libraryNeeds, type Need } from "./libraries-file.ts";

/** Every need after the install. The user's own entry in the libraries file counts as one. */
function needsAfter(plan: Plan, sources: FolderSource[]): Map<string, Need[]> {
  const incoming = sources.map((source) => [source.name, { libraries: declaredLibraries(source) }] as const);
  const needs = libraryNeeds(
    new Map<string, { libraries?: string[] }>([...plan.manifest.plugins, ...incoming]),
  );
  const file = new LibrariesFile(plan);
  for (const [library, list] of needs) {
    const range = file.usersEntry(library);
    if (range && semver.validRange(range)) list.push({ plugin: `your own entry in ${file.name}`, range });
  }
  return needs;
}

function checkConflicts(source: FolderSource, needs: Map<string, Need[]>): void {
  for (const [index, { name, range }] of declaredLibraries(source).map(parseSpec).entries()) {
    const all = needs.get(name) as Need[];
    if (commonRange(all)) continue;
    const mine = { plugin: source.name, range };
    const opposed = all.filter((other) => !commonRange([mine, other]));
    const others = opposed.length > 0 ? opposed : all.filter(({ plugin }) => plugin !== source.name);
    const claims = [mine, ...others].map((need) => `${need.plugin} needs ${name}@${need.range}`);
    const message = `${claims.join(", and ")}. No version meets them all. Change a range, or do without one of them.`;
    refuse(source, `libraries.${index}`, "library/conflict", message);
  }
}

/** What a fetch has to bring. It cannot mend a copy inside the plugin's own folder. */
function specsToFetch(sources: FolderSource[], needs: Map<string, Need[]>): string[] {
  const unmet = sources.flatMap((source) => source.unmetLibraries);
  const names = new Set(
    unmet.filter(({ installed, refused }) => !installed?.own && !refused).map(({ name }) => name),
  );
  return [...names].map((name) => `${name}@${commonRange(needs.get(name) as Need[])}`);
}

/** Refuses conflicting ranges and missing libraries. Fetches the missing ones only when told to. */
export async function checkLibraries(plan: Plan, sources: FolderSource[], fetch: boolean): Promise<void> {
  if (sources.every((source) => declaredLibraries(source).length === 0)) return;
  const needs = needsAfter(plan, sources);
  for (const source of sources) checkConflicts(source, needs);
  stopIfRefused(sources);
  const specs = specsToFetch(sources, needs);
  const command = fetchCommand(plan.project, specs);
  if (fetch) {
    await fetchLibraries(plan, specs);
    // pnpm has no way to leave package.json alone.
    plan.draft.forget(plan.project.paths.libraries);
    for (const source of sources) Object.assign(source, findLibraries(plan.project, source));
  }
  for (const source of sources) {
    for (const { name, range, index, installed, refused } of source.unmetLibraries) {
      if (refused) {
        const message = `${name} is a workspace or linked package, or its package.json is broken. To let plugins use a package of your own, add it to the dependencies in your package.json.`;
        refuse(source, `libraries.${index}`, "library/refused", message);
        continue;
      }
      const state = installed
        ? `but ${installed.directory} has ${installed.version}`
        : "which is not installed";
      const fix = installed?.own
        ? "Update or delete that copy."
        : `Pass --fetch-libraries, or run \`${command}\` in the project's folder.`;
      const rule = installed ? "library/version" : "library/missing";
      refuse(source, `libraries.${index}`, rule, `${source.name} needs ${name}@${range}, ${state}. ${fix}`);
    }
  }
}
