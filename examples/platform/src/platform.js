// What the API and the workers have in common. Neither reads or writes a project file.
import { Host } from "offshoot";
import { postgresStorage } from "offshoot/postgres";
import pg from "pg";
import { Handler } from "./handler.js";

export function required(name) {
  if (process.env[name]) return process.env[name];
  throw new Error(`Set ${name}, or use \`npm start\`.`);
}

/** A worker closes a tenant's plugin when it has had no job for this long. */
export const IDLE_MS = 5 * 60_000;

export const redis = { url: required("REDIS_URL") };

export const pool = new pg.Pool({
  connectionString: required("DATABASE_URL"),
  max: 10,
  connectionTimeoutMillis: 5000,
  query_timeout: 10_000,
});
pool.on("error", (error) => console.error(`PostgreSQL: ${error.message}`));

export const host = await Host.open({
  settings: { sandbox: { memory_mb: 64, max_processes: 2, max_isolates: 100 } },
  pluggables: [Handler],
  storage: postgresStorage(pool),
});
