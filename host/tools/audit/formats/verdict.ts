// What the text and Markdown formats say of each plugin. It all comes from the report, and is not yet escaped.
import type { Severity } from "../../../../sdk/errors.ts";
import { describePermissions, missingPermissions } from "../../../grants/permissions.ts";
import { bySeverity, groupedBy, isAtLeast } from "../identify.ts";
import { routineLabel } from "../in-libraries.ts";
import type { AuditedPlugin, AuditFinding, AuditReport } from "../types.ts";
import { counted, sizeOf } from "./wording.ts";

/** A finding that a person should read, and how many more of its rule the same library has. */
export interface Shown {
  finding: AuditFinding;
  more: number;
}

/** The routine findings of one library. */
export interface Folded {
  library: string;
  /** That of the worst. */
  severity: Severity;
  summary: string;
}

export interface Verdict {
  plugin: AuditedPlugin;
  /** The worst of what needs a person. Undefined when nothing does. */
  severity: Severity | undefined;
  headline: string;
  reach: string[];
  news: string[];
  /** The plugin's own first. */
  shown: Shown[];
  /** The number, size and licences of its libraries. */
  libraries: string | undefined;
  folded: Folded[];
}

/** `news` states these, and so they are not listed again. */
const CHANGES: Record<string, string> = {
  "change/new-power": "new power",
  "change/new-library": "new library",
};

function reachOf({ installed, powers: { requested, granted } }: AuditedPlugin): string[] {
  if (installed === "trusted") return ["everything that the application can: it runs without the sandbox"];
  const asked = describePermissions(requested);
  if (asked.length === 0) return ["nothing outside its sandbox"];
  const lacking = describePermissions(missingPermissions(requested, granted));
  const held = asked.filter((phrase) => !lacking.includes(phrase));
  return [...held, ...lacking.map((phrase) => `${phrase} (not granted)`)];
}

function newsOf({ changes }: AuditedPlugin, findings: AuditFinding[]): string[] {
  if (!changes) return ["everything: no install or baseline to compare with"];
  const { against, powers, libraries } = changes;
  const fresh = findings.filter((item) => item.new && !CHANGES[item.rule]);
  const hasDrifted = findings.some(({ rule }) => rule === "change/drift");
  const news = [
    ...describePermissions(powers).map((phrase) => `asks to ${phrase}`),
    ...(libraries.added.length > 0 ? [`bundles ${libraries.added.join(", ")}`] : []),
    ...(libraries.removed.length > 0 ? [`drops ${libraries.removed.join(", ")}`] : []),
    ...(hasDrifted ? ["files that differ from what was installed"] : []),
    ...(fresh.length > 0 ? [counted(fresh.length, "finding")] : []),
  ];
  const since = against === "baseline" ? "the baseline" : "the install";
  return news.length > 0 ? news : [`no power, library or finding since ${since}`];
}

function kindOf({ rule, library }: AuditFinding): string {
  return CHANGES[rule] ?? (library ? "library finding" : "finding");
}

function headlineOf(pressing: AuditFinding[], folded: Folded[]): string {
  const counts = [...groupedBy(pressing, kindOf)].map(([kind, { length }]) => counted(length, kind));
  if (counts.length > 0) return `needs a person: ${counts.join(", ")}`;
  const warned = folded.filter(({ severity }) => severity === "warning").length;
  const aside = warned > 0 ? ` (routine warnings in ${counted(warned, "library")})` : "";
  return `nothing found that needs a person${aside}`;
}

function shownOf(findings: AuditFinding[]): Shown[] {
  const groups = groupedBy(findings, (item) => (item.library ? `${item.rule} ${item.library}` : item));
  return [...groups.values()].map((group) => ({ finding: group[0] as AuditFinding, more: group.length - 1 }));
}

function foldedOf(routine: AuditFinding[]): Folded[] {
  return [...groupedBy(routine, ({ library }) => library as string)].map(([library, findings]) => {
    const labels = [...groupedBy(findings, routineLabel)].map(([label, { length }]) =>
      length > 1 ? `${label} (${length})` : label,
    );
    const fresh = findings.filter((item) => item.new).length;
    const summary = `${labels.join(", ")}${fresh > 0 ? `; ${fresh} new` : ""}`;
    return { library, severity: (findings[0] as AuditFinding).severity, summary };
  });
}

function librariesOf({ libraries }: AuditedPlugin): string | undefined {
  if (libraries.length === 0) return undefined;
  const licences = new Set(libraries.map(({ license }) => license ?? "no licence"));
  const bytes = libraries.reduce((sum, library) => sum + library.bytes, 0);
  return `${libraries.length} bundled, ${sizeOf(bytes)} (${[...licences].sort().join(", ")})`;
}

function verdictOf(plugin: AuditedPlugin, findings: AuditFinding[], failOn: Severity): Verdict {
  // A warning is routine only because the sandbox holds the library in.
  const isRoutine = (item: AuditFinding): boolean =>
    routineLabel(item) !== undefined && (plugin.installed !== "trusted" || item.severity === "note");
  const needsPerson = (item: AuditFinding): boolean => {
    if (isAtLeast(item.severity, failOn) || (item.library && !isRoutine(item))) return true;
    return item.severity !== "note" && (!item.library || item.new === true);
  };
  const pressing = findings.filter(needsPerson);
  const folded = foldedOf(findings.filter(isRoutine));
  return {
    plugin,
    severity: pressing.toSorted(bySeverity)[0]?.severity,
    headline: headlineOf(pressing, folded),
    reach: reachOf(plugin),
    news: newsOf(plugin, findings),
    shown: shownOf(findings.filter((item) => !isRoutine(item) && !CHANGES[item.rule])),
    libraries: librariesOf(plugin),
    folded,
  };
}

/** A verdict for each plugin, and the findings that belong to none. */
export function verdictsOf({ plugins, findings, failOn }: AuditReport): {
  verdicts: Verdict[];
  rest: AuditFinding[];
} {
  const groups = groupedBy(findings, ({ plugin }) => plugin);
  const verdicts = plugins.map((plugin) => verdictOf(plugin, groups.get(plugin.name) ?? [], failOn));
  const names = new Set<string | undefined>(plugins.map(({ name }) => name));
  return { verdicts, rest: findings.filter(({ plugin }) => !names.has(plugin)) };
}
