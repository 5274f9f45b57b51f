import knex from "knex";

export default function use() {
  const sql = knex({ client: "pg" });
  return sql("users")
    .join("accounts", "users.id", "accounts.user_id")
    .where({ name: "Tim" })
    .toSQL()
    .toNative();
}
