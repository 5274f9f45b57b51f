// A libraries file named *.txt, as Python projects have it: a `name@range` on each line, among lines that are not Offshoot's.
import { librarySpecProblem, parseSpec, type Spec } from "../../../pipeline/review/specs.ts";

function specOn(line: string): Spec | undefined {
  const spec = line.replace(/#.*/, "").trim();
  // A bare name may as well be a package of Python's.
  return spec.includes("@", 1) && !librarySpecProblem(spec) ? parseSpec(spec) : undefined;
}

/** Earlier releases wrote JSON under any name, and such a file stays JSON. */
export function isList(file: string, text: string): boolean {
  return /\.txt$/i.test(file) && !text.trimStart().startsWith("{");
}

export function readList(text: string): Record<string, string> {
  const specs = text.split("\n").flatMap((line) => specOn(line) ?? []);
  return Object.fromEntries(specs.map(({ name, range }) => [name, range]));
}

/** The text with these entries. Every other line stays as it is. */
export function writeList(text: string, entries: ReadonlyMap<string, unknown>): string {
  const before = readList(text);
  const isKept = (name: string): boolean => Object.hasOwn(before, name) && before[name] === entries.get(name);
  const lines = text === "" ? [] : text.replace(/\n$/, "").split("\n");
  const kept = lines.filter((line) => [specOn(line)].every((spec) => !spec || isKept(spec.name)));
  const added = [...entries].filter(([name]) => !isKept(name)).map(([name, range]) => `${name}@${range}`);
  return [...kept, ...added, ""].join("\n");
}
