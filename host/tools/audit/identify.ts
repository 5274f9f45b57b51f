import type { Finding, Severity } from "../../../sdk/errors.ts";
import type { SourceFile } from "../../pipeline/bundle/types.ts";
import { compareText, ordered } from "../../pipeline/review/rules.ts";
import { linesOf } from "../../pipeline/review/syntax/positions.ts";
import { sha256 } from "../../project/records.ts";
import { messageFor } from "./in-libraries.ts";
import type { AuditFinding, Observation } from "./types.ts";

const SNIPPET = { before: 60, after: 100 };
const FINGERPRINT_LENGTH = 32;

function snippetOf(source: SourceFile, { line, column }: Observation): string {
  if (typeof source.contents !== "string" || (line === 1 && column === 1 && source.loader === "text"))
    return "";
  const start = linesOf(source).offset({ line, column: Math.max(1, column - SNIPPET.before) });
  const [text = ""] = source.contents.slice(start, start + SNIPPET.before + SNIPPET.after).split("\n");
  return text.trim().toWellFormed();
}

/** A file's name with neither a library's version nor the place where a package manager put it. */
function stableName({ file, library }: Observation, source: SourceFile | undefined): string {
  if (!library) return source?.id ?? file.split("node_modules/").at(-1) ?? file;
  return `${library}/${source ? source.id.slice(source.id.indexOf("/", library.length) + 1) : file.split("/").at(-1)}`;
}

/** Gives each finding its snippet and a fingerprint in which no position plays a part. */
export function identify(
  plugin: string | undefined,
  observations: Observation[],
  sources: readonly SourceFile[],
): AuditFinding[] {
  const byFile = new Map(sources.map((source) => [source.file, source]));
  const occurrences = new Map<string, number>();
  return ordered(observations).map((observation) => {
    const { evidence = observation.message, rule, severity, file, line, column, library } = observation;
    const source = byFile.get(file);
    const identity = sha256(
      JSON.stringify([plugin, rule, severity, stableName(observation, source), evidence]),
    );
    const occurrence = (occurrences.get(identity) ?? 0) + 1;
    occurrences.set(identity, occurrence);
    const snippet = source && rule !== "change/drift" && snippetOf(source, observation);
    return {
      ...(plugin !== undefined && { plugin }),
      rule,
      severity,
      message: messageFor(observation),
      file,
      line,
      column,
      ...(library && { library }),
      ...(snippet && { snippet }),
      fingerprint: sha256(`${identity} ${occurrence}`).slice(0, FINGERPRINT_LENGTH),
    };
  });
}

export function positionOf({ file, line, column }: Finding): string {
  return `${file}:${line}:${column}`;
}

/** As `Map.groupBy`, which Node 20 lacks. */
export function groupedBy<T, K>(items: readonly T[], keyOf: (item: T) => K): Map<K, T[]> {
  const groups = new Map<K, T[]>();
  for (const item of items) if (!groups.get(keyOf(item))?.push(item)) groups.set(keyOf(item), [item]);
  return groups;
}

/** The most severe first. */
export const SEVERITIES: readonly Severity[] = ["error", "warning", "note"];

export function isAtLeast(severity: Severity, threshold: Severity): boolean {
  return SEVERITIES.indexOf(severity) <= SEVERITIES.indexOf(threshold);
}

export function bySeverity(a: AuditFinding, b: AuditFinding): number {
  return SEVERITIES.indexOf(a.severity) - SEVERITIES.indexOf(b.severity);
}

/** The plugins' own findings before their libraries', then by severity. Ties keep their order in the file. */
export function ranked<F extends AuditFinding>(findings: readonly F[]): F[] {
  return findings.toSorted(
    (a, b) =>
      Number(Boolean(a.library)) - Number(Boolean(b.library)) ||
      bySeverity(a, b) ||
      compareText(a.plugin ?? "", b.plugin ?? ""),
  );
}
