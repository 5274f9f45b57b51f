import semver from "semver";
import { parseSpec, type Spec } from "../../../pipeline/review/specs.ts";
import { projectError } from "../../../project/errors.ts";
import { parseJsonObject } from "../../../project/formats/json.ts";
import type { ManifestEntry } from "../../../project/manifest.ts";
import { projectPath } from "../../../project/paths.ts";
import { type Data, isRecord, own, sortedByKey } from "../../../project/records.ts";
import type { Plan } from "../transaction.ts";
import { isList, readList, writeList } from "./libraries-list.ts";

const SECTIONS = ["dependencies", "devDependencies", "optionalDependencies"];

/** One plugin's need of a library. */
interface Need {
  range: string;
}

/** Library name → what each plugin needs of it. */
function libraryNeeds(plugins: Iterable<ManifestEntry>): Map<string, Need[]> {
  const needs = new Map<string, Need[]>();
  for (const { libraries = [] } of plugins) {
    for (const { name, range } of libraries.map(parseSpec)) {
      needs.set(name, [...(needs.get(name) ?? []), { range }]);
    }
  }
  return needs;
}

function intersect(a: string, b: string): string {
  if (a === "*" || semver.subset(b, a)) return b;
  if (b === "*" || semver.subset(a, b)) return a;
  const alternatives = (range: string): string[] => (semver.validRange(range) as string).split("||");
  const pairs = alternatives(a).flatMap((left) => alternatives(b).map((right) => `${left} ${right}`));
  // Dropping what another alternative covers keeps their number from multiplying with each plugin.
  let kept: string[] = [];
  for (const pair of pairs) {
    if (!semver.minVersion(pair) || kept.some((other) => semver.subset(pair, other))) continue;
    kept = [...kept.filter((other) => !semver.subset(other, pair)), pair];
  }
  return kept.join(" || ") || "<0.0.0-0";
}

/** The range of the versions that meet every need, or undefined when there is none. */
export function commonRange(needs: readonly Need[]): string | undefined {
  const common = [...new Set(needs.map(({ range }) => range))].sort().reduce(intersect, "*");
  return semver.minVersion(common) ? common : undefined;
}

/** What to record for a library. Where plugins need versions that exclude each other, the entry keeps serving those that it did. */
function rangeToRecord(needs: Need[], recorded: unknown): string | undefined {
  const served = needs.filter(({ range }) =>
    commonRange([{ range }, { range: semver.validRange(String(recorded)) ?? "*" }]),
  );
  return (
    commonRange(needs) ??
    (served.length > 0 ? commonRange(served) : undefined) ??
    (served[0] ?? needs[0])?.range
  );
}

/** The package.json, or the list, in which libraries are recorded. */
export class LibrariesFile {
  readonly name: string;
  readonly #plan: Plan;
  readonly #text: string;
  readonly #data: Data;

  constructor(plan: Plan) {
    const { root, paths } = plan.project;
    this.name = projectPath(root, paths.libraries);
    this.#plan = plan;
    this.#text = plan.draft.readText(paths.libraries);
    if (isList(this.name, this.#text)) this.#data = { dependencies: readList(this.#text) };
    else if (this.#text.trim() === "") this.#data = { private: true, type: "module" };
    else this.#data = parseJsonObject(this.#text, this.name, "Correct it, and try again.");
    const broken = SECTIONS.find((section) => !isRecord(this.#data[section] ?? {}));
    if (broken) throw projectError(`"${broken}" in ${this.name} must be an object of names and ranges.`);
  }

  /** The user's own entry for a library: one that Offshoot did not write, or that has been edited since. */
  usersEntry(library: string): string | undefined {
    const written = own(this.#plan.manifest.libraries, library);
    const entries = SECTIONS.map((section) => own(this.#section(section), library));
    const entry = entries.find((range, index) => range !== undefined && (index > 0 || range !== written));
    return entry === undefined ? undefined : String(entry);
  }

  /** The part of a plugin's range that the user's own entry allows, or undefined when there is none. */
  allowedRange({ name, range }: Spec): string | undefined {
    const users = this.usersEntry(name);
    return users && semver.validRange(users) ? commonRange([{ range }, { range: users }]) : range;
  }

  /** Brings these libraries' entries into line with what the manifest's plugins need. */
  record(libraries: Iterable<string>): void {
    const { manifest, draft, project } = this.#plan;
    const needs = libraryNeeds(manifest.plugins.values());
    const written = new Map(Object.entries(manifest.libraries));
    const before = Object.entries(this.#section("dependencies"));
    const dependencies = new Map(before);
    for (const library of libraries) {
      written.delete(library);
      if (this.usersEntry(library) !== undefined) continue;
      const range =
        needs.has(library) && rangeToRecord(needs.get(library) as Need[], dependencies.get(library));
      if (range) for (const entries of [dependencies, written]) entries.set(library, range);
      else dependencies.delete(library);
    }
    manifest.libraries = Object.fromEntries(written);
    if (JSON.stringify([...dependencies]) === JSON.stringify(before)) return;
    if (isList(this.name, this.#text)) {
      draft.writeText(project.paths.libraries, writeList(this.#text, dependencies));
      return;
    }
    const wasSorted = before.every(
      ([name], index) => index === 0 || (before[index - 1]?.[0] as string) < name,
    );
    const entries = wasSorted ? sortedByKey(dependencies) : Object.fromEntries(dependencies);
    const indent = /^[ \t]+(?=")/m.exec(this.#text)?.[0] ?? "  ";
    const ending = this.#text.endsWith("}") ? "" : "\n";
    draft.writeText(
      project.paths.libraries,
      JSON.stringify({ ...this.#data, dependencies: entries }, null, indent) + ending,
    );
  }

  #section(name: string): Data {
    return (this.#data[name] ?? {}) as Data;
  }
}

/** Records the libraries that these plugins need, or needed, once the manifest holds their new state. */
export function recordLibraries(plan: Plan, entries: (ManifestEntry | undefined)[]): void {
  const libraries = entries.flatMap((entry) => entry?.libraries ?? []).map((spec) => parseSpec(spec).name);
  if (libraries.length > 0) new LibrariesFile(plan).record(new Set(libraries));
}
