import sql from "node-sql-parser";

export default function use() {
  const parser = new sql.Parser();
  return parser.sqlify(parser.astify("SELECT * FROM t WHERE a > 1"));
}
