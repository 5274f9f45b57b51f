import { parse } from "csv-parse";

export default async function use() {
  const rows = [];
  for await (const row of parse('a,b\n1,"é"\n', { columns: true })) rows.push(row);
  return rows;
}
