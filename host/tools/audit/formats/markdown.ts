import type { AuditedPlugin, AuditFinding, AuditReport, SuppressedFinding } from "../types.ts";
import { markdownCode, markdownText } from "./escape.ts";
import { counted, factsOf, libraryCells, positionOf, statusOf, summaryLine } from "./wording.ts";

/** A comment on GitHub holds 65,536 characters. Each part gets a share, so that a flood in one hides no other. */
const ROOM = { own: 28_000, libraries: 10_000, plugins: 19_000, suppressed: 5000 };
const ITEMS_A_CELL = 20;
const CELL_LENGTH = 400;

const code = (text: string): string => markdownCode(text.slice(0, CELL_LENGTH).toWellFormed());
const prose = (text: string): string => markdownText(text.slice(0, CELL_LENGTH).toWellFormed());

function table(header: string[], rows: string[][], room: number): string[] {
  const lines = [header, header.map(() => "---")].map((cells) => `| ${cells.join(" | ")} |`);
  let left = room;
  for (const cells of rows) {
    const line = `| ${cells.join(" | ")} |`;
    left -= Buffer.byteLength(line) + 1;
    if (left < 0) break;
    lines.push(line);
  }
  const omitted = rows.length + 2 - lines.length;
  return omitted > 0
    ? [...lines, "", `${counted(omitted, "more row")} left out. Run \`offshoot audit\` for all.`]
    : lines;
}

function folded(title: string, lines: string[]): string[] {
  return [`<details><summary>${title}</summary>`, "", ...lines, "", "</details>", ""];
}

function findingRow(item: AuditFinding): string[] {
  const severity = `${item.severity === "error" ? "**error**" : item.severity}${item.new ? " (new)" : ""}`;
  const owner = [item.plugin ?? [], item.library ?? []].flat().map(code).join("<br>");
  const details = [
    prose(item.message),
    code(positionOf(item)),
    ...(item.snippet && !item.library ? [code(item.snippet)] : []),
  ];
  return [severity, owner, code(item.rule), details.join("<br>")];
}

function listCell(items: string[], separator: string): string {
  const more = items.length > ITEMS_A_CELL ? [`and ${items.length - ITEMS_A_CELL} more`] : [];
  return [...items.slice(0, ITEMS_A_CELL), ...more].join(separator);
}

function pluginRow(plugin: AuditedPlugin): string[] {
  const facts = factsOf(plugin).map(([label, items]) => `${label}: ${listCell(items.map(code), ", ")}`);
  const libraries = plugin.libraries.map((library) => code(libraryCells(library).join(", ")));
  const title = code([plugin.name, plugin.version ?? []].flat().join(" "));
  return [
    `${title}<br>${statusOf(plugin)}`,
    facts.join("<br>") || "none",
    listCell(libraries, "<br>") || "none",
  ];
}

function suppressedRow(item: SuppressedFinding): string[] {
  return [code(item.rule), code(positionOf(item)), prose(item.suppression.reason)];
}

/** For a comment on a pull request, or a job's summary. */
export function renderMarkdown(report: AuditReport): string {
  const { findings, plugins, suppressed } = report;
  const header = ["Severity", "Plugin", "Rule", "Finding"];
  const own = findings.filter(({ library }) => !library).map(findingRow);
  const inLibraries = findings.filter(({ library }) => library).map(findingRow);
  const section = (title: string, columns: string[], rows: string[][], room: number): string[] =>
    rows.length > 0 ? folded(`${title} (${rows.length})`, table(columns, rows, room)) : [];
  return [
    "## Offshoot audit",
    "",
    `**${summaryLine(report)}**`,
    "",
    ...(own.length > 0 ? [...table(header, own, ROOM.own), ""] : []),
    ...section("Findings in libraries", header, inLibraries, ROOM.libraries),
    ...section(
      "Powers and libraries of each plugin",
      ["Plugin", "Powers", "Libraries"],
      plugins.map(pluginRow),
      ROOM.plugins,
    ),
    ...section("Suppressed", ["Rule", "Where", "Reason"], suppressed.map(suppressedRow), ROOM.suppressed),
  ].join("\n");
}
