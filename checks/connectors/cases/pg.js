import pg from "pg";

export default async function use({ ports, password, ca }) {
  const address = { host: "localhost", port: ports.postgres, user: "postgres", database: "postgres" };
  const plain = new pg.Client(address);
  await plain.connect();
  await plain.query(`alter user postgres password ${plain.escapeLiteral(password)}`);
  await plain.query("listen news");
  const notified = new Promise((resolve) => plain.on("notification", resolve));

  const pool = new pg.Pool({ ...address, password, ssl: { ca }, max: 5 });
  const sums = await Promise.all(
    Array.from({ length: 50 }, (_, n) => pool.query("select $1::int + 1 as n", [n])),
  );
  const typed = await pool.query(
    "select $1::jsonb a, $2::bytea b, $3::text c, ssl from pg_stat_ssl where pid = pg_backend_pid()",
    [{ é: [1] }, Buffer.from([0, 255]), "😀"],
  );
  const many = await pool.query("select n, repeat('x', 200) from generate_series(1, 20000) n");
  const failed = await pool.query("select nothing").catch(({ code }) => code);
  await pool.query("notify news, 'hello'");
  const refused = await new pg.Client({ ...address, password: "wrong", ssl: { ca } })
    .connect()
    .catch(({ code }) => code);
  const { payload } = await notified;
  await Promise.all([plain.end(), pool.end()]);
  return [typed.rows, many.rowCount, failed, refused, payload, sums.map(({ rows }) => rows[0].n)];
}
