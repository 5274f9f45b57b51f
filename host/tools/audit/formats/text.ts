import type { AuditedPlugin, AuditFinding, AuditReport } from "../types.ts";
import { inertText } from "./escape.ts";
import { factsOf, groupByPlugin, libraryCells, positionOf, statusOf, summaryLine } from "./wording.ts";

export type Paint = (style: "bold" | "dim" | "red" | "green" | "yellow", text: string) => string;

const COLOURS = { error: "red", warning: "yellow", note: "dim" } as const;

function findingLines(item: AuditFinding, paint: Paint): string[] {
  const { severity, message, rule, library, snippet } = item;
  const tags = [rule, ...(library ? [`in ${library}`] : []), ...(item.new ? ["new"] : [])].join(", ");
  const line = `  ${paint(COLOURS[severity], severity.padEnd(7))} ${inertText(`${positionOf(item)}  ${message} (${tags})`)}`;
  return snippet && !library ? [line, paint("dim", `          | ${inertText(snippet)}`)] : [line];
}

function pluginLines(plugin: AuditedPlugin, findings: AuditFinding[], paint: Paint): string[] {
  const title = inertText([plugin.name, plugin.version ?? []].flat().join(" "));
  const inLibraries = findings.filter(({ library }) => library);
  const facts = factsOf(plugin).map(([label, items]) => `  ${label}: ${inertText(items.join(", "))}`);
  return [
    `${paint("bold", title)} (${inertText(plugin.path)}, ${statusOf(plugin)})`,
    ...(facts.length > 0 ? facts : ["  No powers requested, granted or used."]),
    ...plugin.libraries.map((library) => `  Library: ${inertText(libraryCells(library).join(", "))}`),
    ...findings.filter(({ library }) => !library).flatMap((item) => findingLines(item, paint)),
    ...(inLibraries.length > 0 ? ["  In its libraries:"] : []),
    ...inLibraries.flatMap((item) => findingLines(item, paint)),
    "",
  ];
}

export function renderText(report: AuditReport, paint: Paint = (_style, text) => text): string {
  const groups = groupByPlugin(report.findings);
  const sections = report.plugins.flatMap((plugin) => {
    const findings = groups.get(plugin.name) ?? [];
    groups.delete(plugin.name);
    return pluginLines(plugin, findings, paint);
  });
  const rest = [...groups.values()].flat().flatMap((item) => findingLines(item, paint));
  const suppressed = report.suppressed.map((item) =>
    paint("dim", `  ${inertText(`${positionOf(item)}  ${item.suppression.reason} (${item.rule})`)}`),
  );
  const lines = [
    ...sections,
    ...(rest.length > 0 ? [paint("bold", "The project"), ...rest, ""] : []),
    ...(suppressed.length > 0 ? [paint("bold", "Suppressed"), ...suppressed, ""] : []),
    paint(report.passed ? "green" : "red", summaryLine(report)),
  ];
  return `${lines.join("\n")}\n`;
}
