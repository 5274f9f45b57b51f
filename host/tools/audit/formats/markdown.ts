import { positionOf, SEVERITIES } from "../identify.ts";
import type { AuditReport, FormatOptions, SuppressedFinding } from "../types.ts";
import { markdownCode, markdownText } from "./escape.ts";
import { type Shown, type Verdict, verdictsOf } from "./verdict.ts";
import { counted, libraryCells, statusOf, summaryLine, titleOf } from "./wording.ts";

interface Table {
  /** With a title, the table is folded under it. */
  title?: string;
  header: string[];
  rows: string[][];
}

/** A comment on GitHub holds 65,536 characters. */
const ROOM = 64_000;
/** What a table leaves for each one after it, so that a flood in one hides no other. */
const RESERVE = 6000;
const ITEMS_A_CELL = 20;
const CELL_LENGTH = 400;
const FINDING_HEADER = ["Severity", "Plugin", "Rule", "Finding"];

const code = (text: string): string => markdownCode(text.slice(0, CELL_LENGTH).toWellFormed());
const prose = (text: string): string => markdownText(text.slice(0, CELL_LENGTH).toWellFormed());

function tableText({ title, header, rows }: Table, room: number): string {
  const lineOf = (cells: string[]): string => `| ${cells.join(" | ")} |`;
  let left = room;
  // A row that does not fit is skipped, so that one huge row does not push out those after it.
  const kept = rows.map(lineOf).filter((line) => {
    const fits = Buffer.byteLength(line) < left;
    if (fits) left -= Buffer.byteLength(line) + 1;
    return fits;
  });
  const lines = [lineOf(header), lineOf(header.map(() => "---")), ...kept];
  if (kept.length < rows.length)
    lines.push(
      "",
      `${counted(rows.length - kept.length, "more row")} left out. Run \`offshoot audit\` for all.`,
    );
  const text = lines.join("\n");
  return title ? `<details><summary>${title} (${rows.length})</summary>\n\n${text}\n\n</details>` : text;
}

function listCell(items: string[]): string {
  const more = items.length > ITEMS_A_CELL ? [`and ${items.length - ITEMS_A_CELL} more`] : [];
  return [...items.slice(0, ITEMS_A_CELL), ...more].join("<br>");
}

function verdictRow({ plugin, severity, headline, reach, news }: Verdict): string[] {
  return [
    `${code(titleOf(plugin))}<br>${statusOf(plugin)}`,
    listCell(reach.map(prose)),
    listCell(news.map(prose)),
    severity ? `**${headline}**` : headline,
  ];
}

function findingRow({ finding, more }: Shown): string[] {
  const { severity, plugin, library, rule, message, snippet } = finding;
  const details = [
    prose(message),
    `${code(positionOf(finding))}${more > 0 ? ` and ${more} more` : ""}`,
    ...(snippet && !library ? [code(snippet)] : []),
  ];
  return [
    `${severity === "error" ? "**error**" : severity}${finding.new ? " (new)" : ""}`,
    [plugin ?? [], library ?? []].flat().map(code).join("<br>"),
    code(rule),
    details.join("<br>"),
  ];
}

function libraryRow({ plugin, libraries = "", folded }: Verdict): string[] {
  const lines = folded.map(({ library, severity, summary }) => `${severity}, ${code(library)}: ${summary}`);
  return [code(plugin.name), prose(libraries), listCell(lines) || "none"];
}

function suppressedRow(item: SuppressedFinding): string[] {
  return [code(item.rule), code(positionOf(item)), prose(item.suppression.reason)];
}

function detailTables({ findings, plugins, suppressed }: AuditReport): Table[] {
  const inLibraries = findings.filter(({ library }) => library);
  return [
    {
      title: "Every finding in a library",
      header: FINDING_HEADER,
      rows: inLibraries.map((finding) => findingRow({ finding, more: 0 })),
    },
    {
      title: "Every library",
      header: ["Plugin", "Library", "Licence", "Size", "Hash"],
      rows: plugins.flatMap(({ name, libraries }) =>
        libraries.map((item) => [name, ...libraryCells(item)].map(code)),
      ),
    },
    { title: "Suppressed", header: ["Rule", "Where", "Reason"], rows: suppressed.map(suppressedRow) },
  ];
}

/** For a comment on a pull request, or a job's summary. What matters most comes first, and so is cut last. */
export function renderMarkdown(report: AuditReport, { details }: FormatOptions): string {
  const { verdicts, rest } = verdictsOf(report);
  const rank = ({ severity }: Pick<Verdict, "severity">): number =>
    severity ? SEVERITIES.indexOf(severity) : SEVERITIES.length;
  const shown = [
    ...verdicts.flatMap((verdict) => verdict.shown),
    ...rest.map((finding) => ({ finding, more: 0 })),
  ];
  const tables: Table[] = [
    {
      header: ["Plugin", "Reach", "New", "Verdict"],
      rows: verdicts.toSorted((a, b) => rank(a) - rank(b)).map(verdictRow),
    },
    {
      header: FINDING_HEADER,
      rows: shown.toSorted((a, b) => rank(a.finding) - rank(b.finding)).map(findingRow),
    },
    {
      title: "Libraries of each plugin",
      header: ["Plugin", "Libraries", "Routine findings"],
      rows: verdicts.filter(({ libraries, folded }) => libraries || folded.length > 0).map(libraryRow),
    },
    ...(details ? detailTables(report) : []),
  ].filter(({ rows }) => rows.length > 0);
  let text = `## Offshoot audit\n\n**${summaryLine(report)}**\n`;
  for (const [index, table] of tables.entries()) {
    const room = ROOM - Buffer.byteLength(text) - RESERVE * (tables.length - 1 - index);
    text += `\n${tableText(table, room)}\n`;
  }
  return text;
}
