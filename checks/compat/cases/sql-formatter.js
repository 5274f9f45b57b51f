import { format } from "sql-formatter";

export default function use() {
  return format("SELECT a, count(*) FROM tbl WHERE b = 1 GROUP BY a", { language: "mysql" });
}
