import { ExportFormat } from "offshoot:pluggables";

function cell(value: unknown): string {
  const text = String(value ?? "");
  return /[",\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

export class CSVExportFormat extends ExportFormat {
  name = "CSV";

  export(rows: Record<string, unknown>[]): string {
    const columns = [...new Set(rows.flatMap((row) => Object.keys(row)))];
    const lines = [columns, ...rows.map((row) => columns.map((column) => row[column]))];
    return lines.map((line) => `${line.map(cell).join(",")}\n`).join("");
  }
}
