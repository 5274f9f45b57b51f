import { type Finding, OffshootError } from "../../sdk/errors.ts";
import { printable } from "../../sdk/text.ts";

export { printable };

function editDistance(a: string, b: string): number {
  let row = Array.from({ length: b.length + 1 }, (_, index) => index);
  for (let i = 0; i < a.length; i++) {
    const next = [i + 1];
    for (let j = 0; j < b.length; j++) {
      const substitution = (row[j] as number) + (a[i] === b[j] ? 0 : 1);
      next.push(Math.min(substitution, (row[j + 1] as number) + 1, (next[j] as number) + 1));
    }
    row = next;
  }
  return row[b.length] as number;
}

/** ` Did you mean "x"?` for the nearest candidate, or nothing when none is near. */
export function didYouMean(name: string, candidates: Iterable<string>): string {
  const typed = name.slice(0, 100).toLowerCase();
  let best: string | undefined;
  let bestDistance = Math.max(2, Math.floor(typed.length / 3)) + 1;
  for (const candidate of candidates) {
    const distance = editDistance(typed, candidate.slice(0, 100).toLowerCase());
    if (distance < bestDistance) [best, bestDistance] = [candidate, distance];
  }
  return best === undefined ? "" : ` Did you mean "${printable(best)}"?`;
}

export function formatFinding({ file, line, column, message, rule }: Finding): string {
  return printable(`${file}:${line}:${column}  ${message} (${rule})`);
}

/** The error for a plugin that was refused. Its message lists every finding. */
export function invalidPlugin(plugin: string, findings: readonly Finding[]): OffshootError {
  const message = [`${printable(plugin)} was refused:`, ...findings.map(formatFinding)].join("\n  ");
  return new OffshootError("ERR_PLUGIN_INVALID", message, { plugin, findings });
}
