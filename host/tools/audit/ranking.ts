import type { Severity } from "../../../sdk/errors.ts";
import { compareText } from "../../pipeline/review/rules.ts";
import type { AuditFinding } from "./types.ts";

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
