import { randomUUID } from "node:crypto";
import { checkOptions, errorCode, usageError } from "../../../project/errors.ts";
import type { StorageBackend, StorageOutcome } from "../backend.ts";
import { coded } from "../errors.ts";
import { StorageFault } from "../format.ts";
import { digest } from "../location.ts";
import { Connections, isRetryable, type PostgresPool } from "./connections.ts";
import { CLEAR, CREATE, FORMAT, KEYS, READ, READ_FORMAT, SWAP } from "./schema.ts";

export { type CopyResult, copyStorage } from "../copy.ts";

export interface PostgresOptions {
  /** The most of the pool's connections that storage uses at once. The default is half of them. */
  connections?: number | undefined;
  /** How long a query may take, waiting included. The default is 10,000. */
  timeoutMs?: number | undefined;
}

export interface PostgresStorage extends StorageBackend {
  /** Makes the tables if they are missing. The first use does so too. */
  setUp(): Promise<void>;
}

const NO_SUCH_TABLE = "42P01";
const NOT_ALLOWED = "42501";
const VERSION = /^[0-9a-f-]{36}$/;
const LONGEST_TIMER_MS = 2 ** 31 - 1;

function connect(pool: PostgresPool, options: PostgresOptions): Connections {
  // A Client has `connect` too.
  if (typeof pool?.connect !== "function" || !("totalCount" in pool))
    throw usageError(
      "postgresStorage takes a Pool from the package pg, as in postgresStorage(new pg.Pool()).",
    );
  checkOptions(options, "postgresStorage(pool, { connections })");
  const { connections = Math.ceil((pool.options?.max ?? 10) / 2), timeoutMs = 10_000, ...rest } = options;
  const [unknown] = Object.keys(rest);
  if (unknown)
    throw usageError(`postgresStorage has no option "${unknown}". It takes connections and timeoutMs.`);
  for (const [name, value] of Object.entries(options)) {
    if (value !== undefined && !(Number.isInteger(value) && value >= 1 && value <= LONGEST_TIMER_MS))
      throw usageError(
        `The option ${name} of postgresStorage must be a whole number from 1 to ${LONGEST_TIMER_MS}.`,
      );
  }
  return new Connections(pool, connections, timeoutMs);
}

async function ensureTables(connections: Connections): Promise<void> {
  const [row] = await connections.query<{ format: number }>("", READ_FORMAT).catch(async (error) => {
    if (errorCode(error) !== NO_SUCH_TABLE) throw error;
    await connections.query("", CREATE).catch((failure) => {
      if (errorCode(failure) !== NOT_ALLOWED) throw failure;
      throw new StorageFault(
        "has no tables in PostgreSQL, and this role may not make them. Run postgresStorage(pool).setUp() once as a role that may.",
      );
    });
    return [{ format: FORMAT }];
  });
  if (Number(row?.format) > FORMAT)
    throw new StorageFault(
      `has format ${row?.format} in PostgreSQL, and this Offshoot reads format ${FORMAT}. Upgrade Offshoot.`,
    );
}

/** Storage that any number of hosts can share, for `Host.open({ storage })`. The pool stays the application's to end. */
export function postgresStorage(pool: PostgresPool, options: PostgresOptions = {}): PostgresStorage {
  const connections = connect(pool, options);
  let checking: Promise<void> | undefined;

  function ready(): Promise<void> {
    checking ??= ensureTables(connections).catch((error) => {
      checking = undefined;
      throw error;
    });
    return checking;
  }

  async function query<Row>(
    { tenant, plugin }: Parameters<StorageBackend["clear"]>[0],
    text: string,
    ...values: unknown[]
  ): Promise<Row[]> {
    await ready();
    try {
      return await connections.query<Row>(tenant || `/${plugin}`, text, [tenant, plugin, ...values]);
    } catch (error) {
      if (errorCode(error) === NO_SUCH_TABLE) checking = undefined;
      throw error;
    }
  }

  return {
    setUp: () => coded("The storage", undefined, ready),
    async read(space, key) {
      const [row] = await query<{ entry: Buffer; version: string }>(space, READ, digest(key));
      return row && { bytes: row.entry, version: row.version };
    },
    async keys(space) {
      return (await query<{ key: Buffer }>(space, KEYS)).map(({ key }) => key.toString("utf16le"));
    },
    async swap(space, key, { expected, bytes, quota }) {
      // Text that PostgreSQL refuses would pass for an outage.
      if (expected !== undefined && !VERSION.test(expected)) return "conflict";
      const entry = bytes && Buffer.from(bytes.buffer, bytes.byteOffset, bytes.byteLength);
      const values = [
        digest(key),
        Buffer.from(key, "utf16le"),
        expected,
        randomUUID(),
        entry,
        quota.bytes,
        quota.keys,
      ];
      try {
        const [row] = await query(space, SWAP, ...values);
        return (row as { outcome: StorageOutcome }).outcome;
      } catch (error) {
        if (isRetryable(error)) return "conflict";
        throw error;
      }
    },
    async clear(space) {
      await query(space, CLEAR);
    },
  };
}
