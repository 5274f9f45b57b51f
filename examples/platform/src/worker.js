import { Worker } from "bullmq";
import { LRUCache } from "lru-cache";
import { OffshootError } from "offshoot";
import { Handler } from "./handler.js";
import { host, IDLE_MS, pool, redis } from "./platform.js";

const LONGEST_TEXT = 64 * 1024;

const loaded = new LRUCache({
  max: 10_000,
  ttl: IDLE_MS,
  ttlAutopurge: true,
  updateAgeOnGet: true,
  dispose: ({ loading }) => loading.then((plugin) => plugin.close()).catch(() => {}),
});

async function load(tenant, name, { hash, config, grants }) {
  const query = "SELECT bytes FROM plugins WHERE tenant = $1 AND name = $2 AND hash = $3";
  const [row] = (await pool.query(query, [tenant, name, hash])).rows;
  if (!row) throw new Error("The plugin was replaced meanwhile.");
  return host.load(row.bytes, { tenant, config, grants });
}

/** Each job asks the database, so a new upload or a withdrawn grant holds from the next job, on every worker. */
async function pluginOf(tenant, name) {
  const query =
    "SELECT hash, config, grants FROM plugins JOIN tenants ON id = tenant WHERE tenant = $1 AND name = $2";
  const [row] = (await pool.query(query, [tenant, name])).rows;
  if (!row) return undefined;
  const [key, revision] = [`${tenant}/${name}`, JSON.stringify(row)];
  if (loaded.get(key)?.revision !== revision) loaded.set(key, { revision, loading: load(tenant, name, row) });
  return loaded.get(key).loading.catch((error) => {
    loaded.delete(key);
    throw error;
  });
}

function isWorthRetrying(error, attemptsMade) {
  if (!(error instanceof OffshootError)) return false;
  if (error.bystander) return true;
  // A busy worker or a silent database can cause these too.
  if (/^ERR_PLUGIN_(TIMEOUT|LIMIT)$/.test(error.code)) return attemptsMade === 0;
  return !/^ERR_PLUGIN_(INVALID|MEMORY|VALUE|DENIED)$/.test(error.code);
}

/**
 * Throws to have the job retried. The plugin's own failure is a result instead: it would only fail again, and BullMQ
 * takes some errors' names and messages as commands.
 */
async function run({ data: { tenant, id, plugin: name, input }, attemptsMade }) {
  const plugin = await pluginOf(tenant, name);
  const [Class] = Object.values(plugin?.discover(Handler, { async: true }) ?? {});
  if (!Class) return { error: "There is no such plugin, or it has no Handler." };
  let handler;
  try {
    handler = new Class();
    const output = await handler.handle({ id, input });
    const isText = typeof output === "string" && output.length <= LONGEST_TEXT;
    return isText ? { output } : { error: `handle must return up to ${LONGEST_TEXT} characters of text.` };
  } catch (error) {
    if (isWorthRetrying(error, attemptsMade)) throw error;
    return { error: error instanceof Error ? error.message.slice(0, 1000) : "The plugin threw." };
  } finally {
    handler?.[Symbol.dispose]();
  }
}

const worker = new Worker("jobs", (job) => (job.name === "purge" ? host.deleteStorage(job.data) : run(job)), {
  connection: redis,
  concurrency: 16,
  // A dead worker's jobs go to another when their locks run out.
  lockDuration: 15_000,
  stalledInterval: 5000,
  maxStalledCount: 5,
});
worker.on("failed", (job, error) =>
  console.error(`An attempt at ${job?.id} failed: ${error.code ?? error.message}`),
);
worker.on("error", (error) => console.error(`Redis: ${error.message}`));
await worker.waitUntilReady();
console.log("Waiting for jobs");

process.once("SIGTERM", async () => {
  await worker.close();
  await host.close();
  await pool.end();
});
