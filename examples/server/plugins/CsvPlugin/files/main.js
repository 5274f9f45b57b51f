import { ExportFormat } from "offshoot:pluggables";

function cell(value) {
  const text = String(value ?? "");
  return /[",\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

export class Csv extends ExportFormat {
  contentType = "text/csv";

  export(rows) {
    const columns = [...new Set(rows.flatMap(Object.keys))];
    const table = [columns, ...rows.map((row) => columns.map((column) => row[column]))];
    return table.map((line) => `${line.map(cell).join(",")}\n`).join("");
  }
}
