import { groupedBy, positionOf } from "../identify.ts";
import type { AuditFinding, AuditReport, FormatOptions } from "../types.ts";
import { inertText } from "./escape.ts";
import { type Shown, type Verdict, verdictsOf } from "./verdict.ts";
import { factsOf, libraryCells, statusOf, summaryLine, titleOf } from "./wording.ts";

export type Paint = (style: "bold" | "dim" | "red" | "green" | "yellow", text: string) => string;

const COLOURS = { error: "red", warning: "yellow", note: "dim" } as const;
const LABEL_WIDTH = 10;
const INDENT = " ".repeat(LABEL_WIDTH + 2);

/** The label stands on the first line only. */
function labelled(label: string, items: string[]): string[] {
  return items.map((item, index) => `  ${(index === 0 ? label : "").padEnd(LABEL_WIDTH)}${inertText(item)}`);
}

function findingLines({ finding, more }: Shown, paint: Paint): string[] {
  const { severity, message, rule, library, snippet } = finding;
  const tags = [rule, library && `in ${library}`, more > 0 && `and ${more} more`, finding.new && "new"];
  const text = `${positionOf(finding)}  ${message} (${tags.filter(Boolean).join(", ")})`;
  const line = `  ${paint(COLOURS[severity], severity.padEnd(LABEL_WIDTH))}${inertText(text)}`;
  return snippet && !library ? [line, paint("dim", `${INDENT}| ${inertText(snippet)}`)] : [line];
}

function everyFinding(findings: AuditFinding[], paint: Paint): string[] {
  return findings.flatMap((finding) => findingLines({ finding, more: 0 }, paint));
}

function verdictLines({ plugin, severity, headline, reach, news }: Verdict, paint: Paint): string[] {
  const colour = severity === "error" ? "red" : severity ? "yellow" : "green";
  return [
    `${paint("bold", inertText(titleOf(plugin)))} (${inertText(plugin.path)}, ${statusOf(plugin)})`,
    `  ${"Verdict".padEnd(LABEL_WIDTH)}${paint(colour, headline)}`,
    ...labelled("Reach", reach),
    ...labelled("New", news),
  ];
}

function shortLines({ plugin, shown, libraries, folded }: Verdict, paint: Paint): string[] {
  const { namedHosts } = plugin.powers;
  return [
    ...labelled("URLs", namedHosts.length > 0 ? [`its code names ${namedHosts.join(", ")}`] : []),
    ...shown.flatMap((item) => findingLines(item, paint)),
    ...labelled("Libraries", libraries ? [libraries] : []),
    ...folded.map(
      ({ library, severity, summary }) =>
        `    ${paint(COLOURS[severity], severity.padEnd(LABEL_WIDTH - 2))}${inertText(`${library}: ${summary}`)}`,
    ),
  ];
}

function detailLines({ plugin }: Verdict, findings: AuditFinding[], paint: Paint): string[] {
  const [own, inLibraries] = [false, true].map((wanted) =>
    everyFinding(
      findings.filter(({ library }) => Boolean(library) === wanted),
      paint,
    ),
  ) as [string[], string[]];
  const libraries = plugin.libraries.map((library) => libraryCells(library).join(", "));
  return [
    ...factsOf(plugin).flatMap(([label, items]) => labelled(label, items)),
    ...own,
    ...labelled("Libraries", libraries),
    ...inLibraries,
  ];
}

export function renderText(
  report: AuditReport,
  { details }: FormatOptions,
  paint: Paint = (_style, text) => text,
): string {
  const { verdicts, rest } = verdictsOf(report);
  const groups = groupedBy(report.findings, ({ plugin }) => plugin);
  const sections = verdicts.flatMap((verdict) => [
    ...verdictLines(verdict, paint),
    ...(details
      ? detailLines(verdict, groups.get(verdict.plugin.name) ?? [], paint)
      : shortLines(verdict, paint)),
    "",
  ]);
  const suppressed = report.suppressed.map((item) =>
    paint("dim", `  ${inertText(`${positionOf(item)}  ${item.suppression.reason} (${item.rule})`)}`),
  );
  const hasMore = suppressed.length > 0 || verdicts.some(({ libraries }) => libraries);
  const lines = [
    ...sections,
    ...(rest.length > 0 ? [paint("bold", "The project"), ...everyFinding(rest, paint), ""] : []),
    ...(details && suppressed.length > 0 ? [paint("bold", "Suppressed"), ...suppressed, ""] : []),
    ...(hasMore && !details ? [paint("dim", "Add --details for every library and finding.")] : []),
    paint(report.passed ? "green" : "red", summaryLine(report)),
  ];
  return `${lines.join("\n")}\n`;
}
