// Two workers run the jobs. One is killed, and then the database crashes and starts again.
import { deepStrictEqual, ok, strictEqual } from "node:assert";
import { createRequire } from "node:module";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import pg from "pg";
import { clientOf, runJob, TALLY } from "../../examples/platform/client.js";
import { startPostgres, startRedis } from "../servers.js";
import { descendantsOf, megabytesOf, startNode } from "./setup.js";

const JOBS_A_TENANT = 50;
const OUTAGE_MS = 2000;
const STALL_MS = 180_000;
const OPERATOR_TOKEN = "operator";
const range = (count) => Array.from({ length: count }, (_, index) => index);

/** The most memory and connections that each process has been seen with. */
function watchUsage(postgres, redis, processes) {
  const peaks = {};
  async function sample() {
    const client = new pg.Client(postgres.url).on("error", () => {});
    await client.connect();
    const { rows } = await client
      .query("SELECT application_name FROM pg_stat_activity")
      .finally(() => client.end());
    const users = await redis.client("LIST");
    for (const [name, { pid }] of Object.entries(processes)) {
      const children = descendantsOf(pid);
      const now = {
        "own MB": megabytesOf([pid]),
        children: children.length,
        "children's MB": megabytesOf(children),
        PostgreSQL: rows.filter((row) => row.application_name === name).length,
        Redis: users.split(` user=${name} `).length - 1,
      };
      peaks[name] ??= now;
      for (const key in now) peaks[name][key] = Math.max(peaks[name][key], now[key]);
    }
  }
  // A sample fails while the database is down.
  const timer = setInterval(() => sample().catch(() => {}), 500).unref();
  return () => clearInterval(timer) ?? peaks;
}

/** Each job adds 1 and answers with the total. So a lost write gives two jobs one total, and a doubled one skips one. */
async function verify(tenant, count) {
  const jobs = [];
  for (const id of range(count)) jobs.push(await tenant("GET", `/jobs/${id}`));
  const expected = range(count).map((index) => ({ state: "completed", output: String(index + 1) }));
  deepStrictEqual(
    jobs.sort((a, b) => a.output - b.output),
    expected,
  );
  strictEqual((await runJob(tenant, "total", "Tally", 0)).output, String(count));
}

export async function checkFailures(root, jobCount) {
  const require = createRequire(join(root, "package.json"));
  const [{ Queue }, Redis] = [require("bullmq"), require("ioredis")];
  const [postgres, redisServer] = await Promise.all([startPostgres(), startRedis()]);
  const redis = new Redis(redisServer.url);
  const queue = new Queue("jobs", { connection: redis });
  const processes = {};
  const endWatch = watchUsage(postgres, redis, processes);

  async function start(name, file, ready) {
    await redis.acl("SETUSER", name, "on", "nopass", "~*", "&*", "+@all");
    const REDIS_URL = redisServer.url.replace("//", `//${name}:none@`);
    const env = { DATABASE_URL: postgres.url, PGAPPNAME: name, REDIS_URL, OPERATOR_TOKEN, PORT: "0" };
    processes[name] = await startNode(root, file, env, ready);
    return processes[name];
  }

  async function untilCompleted(count) {
    for (let [last, since] = [0, Date.now()]; last < count; await sleep(20)) {
      const { completed, failed } = await queue.getJobCounts("completed", "failed");
      strictEqual(failed, 0, "A job has used up its attempts.");
      if (completed > last) [last, since] = [completed, Date.now()];
      ok(Date.now() - since < STALL_MS, `Stuck at ${completed} jobs.`);
    }
  }

  const [, url] = (await start("api", "src/api.js", /Listening on (\S+)\n/)).match;
  const operator = clientOf(url, OPERATOR_TOKEN);
  const tenants = [];
  while (tenants.length < jobCount / JOBS_A_TENANT) {
    const { id, token } = await operator("POST", "/tenants");
    await operator("PUT", `/tenants/${id}/grants`, { storage: true });
    tenants.push(Object.assign(clientOf(url, token), { id }));
    await tenants.at(-1)("POST", "/plugins", { files: TALLY });
  }
  // Five of a tenant's jobs at a time, so that the two workers contend for its key.
  for (const round of range(JOBS_A_TENANT / 5)) {
    for (const tenant of tenants)
      await Promise.all(
        range(5).map((one) => tenant("PUT", `/jobs/${round * 5 + one}`, { plugin: "Tally", input: 1 })),
      );
  }

  await queue.pause();
  const [victim] = await Promise.all(
    ["killed", "survivor"].map((name) => start(name, "src/worker.js", /Waiting for jobs/)),
  );
  await queue.resume();
  await untilCompleted(jobCount * 0.3);
  const orphans = descendantsOf(victim.pid);
  victim.kill("SIGKILL");
  await untilCompleted(jobCount * 0.5);
  await postgres.stop({ crash: true });
  await sleep(OUTAGE_MS);
  await postgres.start();
  await untilCompleted(jobCount);

  const jobs = await queue.getCompleted();
  const taken = jobs.filter((job) => job.stalledCounter > 0).length;
  const retried = jobs.filter((job) => job.attemptsMade > 1).length;
  ok(
    taken > 0 && retried > 0,
    `A failure hit no job: ${taken} were taken over, and ${retried} were retried.`,
  );
  // Whether a failure fell between a job's write and its answer is chance, so some are run again for certain.
  const repeated = jobs.slice(0, 20);
  for (const job of repeated) await job.retry("completed");
  await untilCompleted(jobCount);
  for (const tenant of tenants) await verify(tenant, JOBS_A_TENANT);
  strictEqual(megabytesOf(orphans), 0, "A runner outlived its worker.");
  console.log(`${jobs.length} jobs of ${tenants.length} tenants completed, and each counted once.`);
  console.log(
    `${taken} were taken over from the killed worker, ${retried} were retried, and ${repeated.length} were repeated.`,
  );
  console.table(endWatch());

  for (const child of [processes.api, processes.survivor]) {
    child.kill("SIGTERM");
    strictEqual(await child.closed, 0);
  }
  await queue.close();
  redis.disconnect();
  await Promise.all([postgres.close(), redisServer.close()]);
}
