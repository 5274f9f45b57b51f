import semver from "semver";
import { parseSpec } from "../../../pipeline/review/specs.ts";
import { projectError } from "../../../project/errors.ts";
import { parseJsonObject } from "../../../project/formats/json.ts";
import type { ManifestEntry } from "../../../project/manifest.ts";
import { projectPath } from "../../../project/paths.ts";
import { type Data, isRecord, own, sortedByKey } from "../../../project/records.ts";
import type { Plan } from "../transaction.ts";

const SECTIONS = ["dependencies", "devDependencies", "optionalDependencies"];

/** One plugin's need of a library. */
export interface Need {
  plugin: string;
  range: string;
}

/** Library name → the plugins that need it. */
export function libraryNeeds(
  plugins: Iterable<[string, Pick<ManifestEntry, "libraries">]>,
): Map<string, Need[]> {
  const needs = new Map<string, Need[]>();
  for (const [plugin, { libraries = [] }] of plugins) {
    for (const { name, range } of libraries.map(parseSpec)) {
      needs.set(name, [...(needs.get(name) ?? []), { plugin, range }]);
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

/** The package.json in which libraries are recorded. */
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
    this.#data =
      this.#text.trim() === ""
        ? { private: true, type: "module" }
        : parseJsonObject(this.#text, this.name, "Correct it, and try again.");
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

  /** Brings these libraries' entries into line with what the manifest's plugins need. */
  record(libraries: Iterable<string>): void {
    const { manifest, draft, project } = this.#plan;
    const needs = libraryNeeds(manifest.plugins);
    const written = new Map(Object.entries(manifest.libraries));
    const before = Object.entries(this.#section("dependencies"));
    const dependencies = new Map(before);
    for (const library of libraries) {
      written.delete(library);
      if (this.usersEntry(library) !== undefined) continue;
      const range = needs.has(library) && commonRange(needs.get(library) as Need[]);
      if (range) for (const entries of [dependencies, written]) entries.set(library, range);
      else dependencies.delete(library);
    }
    manifest.libraries = Object.fromEntries(written);
    if (JSON.stringify([...dependencies]) === JSON.stringify(before)) return;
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
