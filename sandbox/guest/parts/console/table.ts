import { inspect } from "../inspect.ts";

function cell(value: unknown): string {
  const isLarge =
    typeof value === "object" && value !== null && !Array.isArray(value) && Object.keys(value).length > 2;
  return inspect(value, {
    depth: isLarge ? -1 : 0,
    maxArrayLength: 3,
    breakLength: Number.POSITIVE_INFINITY,
  });
}

function tabulate(data: object, wanted?: string[]): string[][] {
  if (data instanceof Map)
    return [
      ["(iteration index)", "Key", "Values"],
      ...[...data].map((pair, index) => [index, ...pair].map(cell)),
    ];
  if (data instanceof Set)
    return [["(iteration index)", "Values"], ...[...data].map((value, index) => [index, value].map(cell))];

  const entries = Object.entries(data);
  const isRecord = (value: unknown): boolean => Object(value) === value;
  const columns = wanted ?? [
    ...new Set(entries.flatMap(([, row]) => (isRecord(row) ? Object.keys(row) : []))),
  ];
  const hasValues = entries.some(([, row]) => !isRecord(row));
  const rows = entries.map(([index, row]) => [
    index,
    ...columns.map((column) => (isRecord(row) && Object.hasOwn(row, column) ? cell(row[column]) : "")),
    ...(hasValues ? [isRecord(row) ? "" : cell(row)] : []),
  ]);
  return [["(index)", ...columns, ...(hasValues ? ["Values"] : [])], ...rows];
}

export function renderTable(data: object, columns?: string[]): string {
  const [heading = [], ...rows] = tabulate(data, columns);
  const widths = heading.map((title, column) =>
    rows.reduce((width, row) => Math.max(width, row[column]?.length ?? 0), title.length),
  );
  const rule = (left: string, middle: string, right: string): string =>
    left + widths.map((width) => "─".repeat(width + 2)).join(middle) + right;
  const line = (row: string[]): string =>
    `│ ${row.map((text, column) => text.padEnd(widths[column] ?? 0)).join(" │ ")} │`;
  return [
    rule("┌", "┬", "┐"),
    line(heading),
    rule("├", "┼", "┤"),
    ...rows.map(line),
    rule("└", "┴", "┘"),
  ].join("\n");
}
