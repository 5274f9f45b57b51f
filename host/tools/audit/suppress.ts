import { finding, RULES } from "../../pipeline/review/rules.ts";
import { projectError } from "../../project/errors.ts";
import { SETTINGS_FILE } from "../../project/paths.ts";
import type { Suppression } from "../../project/settings/types.ts";
import { didYouMean } from "../../project/text.ts";
import type { Baseline } from "./baseline.ts";
import { identify } from "./identify.ts";
import type { AuditFinding, SuppressedFinding } from "./types.ts";

export interface Sorted {
  findings: AuditFinding[];
  suppressed: SuppressedFinding[];
}

export function checkSuppressions(suppressions: readonly Suppression[]): void {
  for (const { rule } of suppressions) {
    if (Object.hasOwn(RULES, rule)) continue;
    throw projectError(
      `${SETTINGS_FILE}: audit.suppress names the unknown rule "${rule}".${didYouMean(rule, Object.keys(RULES))}`,
    );
  }
}

function matches({ rule, plugin, file, library, fingerprint }: Suppression, item: AuditFinding): boolean {
  const agrees = (wanted: string | undefined, found: string | undefined): boolean =>
    wanted === undefined || wanted === found;
  const path = file?.replaceAll("\\", "/").replace(/^\.\/|\/$/g, "");
  const isInFile = agrees(path, item.file) || item.file.startsWith(`${path}/`);
  return (
    rule === item.rule &&
    isInFile &&
    agrees(plugin, item.plugin) &&
    agrees(library, item.library) &&
    agrees(fingerprint, item.fingerprint)
  );
}

/** Moves aside the findings for which the operator has given a reason. */
function sortOut(
  { findings, suppressed }: Sorted,
  source: SuppressedFinding["suppression"]["source"],
  reasonFor: (item: AuditFinding) => string | undefined,
): Sorted {
  const sorted: Sorted = { findings: [], suppressed: [...suppressed] };
  for (const item of findings) {
    const reason = reasonFor(item);
    const { new: _, ...accepted } = item;
    if (reason === undefined) sorted.findings.push(item);
    else sorted.suppressed.push({ ...accepted, suppression: { source, reason } });
  }
  return sorted;
}

export function suppressBySettings(findings: AuditFinding[], suppressions: readonly Suppression[]): Sorted {
  return sortOut(
    { findings, suppressed: [] },
    "settings",
    (item) => suppressions.find((entry) => matches(entry, item))?.reason,
  );
}

export function suppressByBaseline(sorted: Sorted, baseline: Baseline): Sorted {
  return sortOut(sorted, "baseline", ({ fingerprint }) => baseline.findings.get(fingerprint)?.reason);
}

/** A suppression that matches nothing today would silently accept something tomorrow. */
export function unusedSuppressions(
  findings: AuditFinding[],
  suppressions: readonly Suppression[],
): AuditFinding[] {
  const unused = suppressions.flatMap((entry, index) => {
    if (findings.some((item) => matches(entry, item))) return [];
    const message = `Entry ${index + 1} of audit.suppress, for ${entry.rule}, matches no finding. Remove it.`;
    return [finding("audit/unused-suppression", { file: SETTINGS_FILE, line: 1, column: 1 }, message)];
  });
  return identify(undefined, unused, []);
}
