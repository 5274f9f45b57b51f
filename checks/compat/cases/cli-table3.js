import Table from "cli-table3";

export default function use() {
  const table = new Table({ head: ["a"], style: { head: [], border: [] } });
  table.push(["日本"]);
  return table.toString();
}
