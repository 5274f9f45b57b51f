import initSqlJs from "sql.js";

export default async function use() {
  const { Database } = await initSqlJs();
  return new Database().exec("select 1 + 1 as two");
}
