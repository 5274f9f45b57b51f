import { clearTimeout, setImmediate, setTimeout } from "../../../../sandbox/wire/time.ts";
import { CallQueue, QueueGroup } from "../../queue.ts";

interface PostgresClient {
  query(text: string, values?: unknown[]): Promise<{ rows: unknown[] }>;
  release(destroy?: boolean): void;
  on(event: "error", listener: () => void): unknown;
  off(event: "error", listener: () => void): unknown;
}

/** What is used of a `Pool` from the package pg. */
export interface PostgresPool {
  connect(): Promise<PostgresClient>;
  on(event: "error", listener: () => void): unknown;
  listenerCount(event: "error"): number;
  options?: { max?: number | undefined };
}

function ignore(): void {}

/** Unbounded, since a space has one call here at a time and the rest wait in its own queue. */
function queue(atOnce: number): CallQueue {
  return new CallQueue({ plugin: "", subject: "queries", atOnce, maxWaiting: Infinity, maxBytes: Infinity });
}

/** Storage's share of the application's pool. A tenant has one query in it at a time, so tenants take turns. */
export class Connections {
  readonly #pool: PostgresPool;
  readonly #timeoutMs: number;
  readonly #share: CallQueue;
  readonly #tenants = new QueueGroup();

  constructor(pool: PostgresPool, connections: number, timeoutMs: number) {
    this.#pool = pool;
    this.#timeoutMs = timeoutMs;
    this.#share = queue(connections);
    // With no listener, an idle connection that the server closes would end the process.
    if (pool.listenerCount("error") === 0) pool.on("error", ignore);
  }

  query<Row>(tenant: string, text: string, values?: unknown[]): Promise<Row[]> {
    const late = new AbortController();
    const { signal } = late;
    const giveUp = (): void => {
      const error = new Error(`PostgreSQL did not answer within ${this.#timeoutMs} ms.`);
      late.abort(Object.assign(error, { code: "ETIMEDOUT" }));
    };
    // After a host was blocked, it first reads the answers that are there.
    const timer = setTimeout(() => setImmediate(giveUp), this.#timeoutMs);
    const send = (): Promise<unknown[]> => this.#share.run(0, () => this.#send(text, values, signal), signal);
    return new Promise<Row[]>((resolve, reject) => {
      signal.addEventListener("abort", () => reject(signal.reason));
      this.#tenants
        .run(tenant, () => queue(1), 0, send, signal)
        .then((rows) => resolve(rows as Row[]), reject);
    }).finally(() => clearTimeout(timer));
  }

  async #send(text: string, values: unknown[] | undefined, signal: AbortSignal): Promise<unknown[]> {
    const client = await this.#pool.connect();
    let isReleased = false;
    const release = (destroy: boolean): void => {
      if (!isReleased) client.release(destroy);
      isReleased = true;
    };
    // Closing the connection is what ends a query that gets no answer.
    signal.addEventListener("abort", () => release(true));
    client.on("error", ignore);
    try {
      signal.throwIfAborted();
      return (await client.query(text, values)).rows;
    } catch (error) {
      // The server may be about to close this connection.
      release(error !== signal.reason && !isRetryable(error));
      throw error;
    } finally {
      release(false);
      client.off("error", ignore);
    }
  }
}

/** Whether a statement was undone because of another, as happens where the default isolation is strict. */
export function isRetryable(error: unknown): boolean {
  return (error as { code?: unknown } | undefined)?.code === "40001";
}
