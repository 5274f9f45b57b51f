import { createHash, randomBytes, timingSafeEqual } from "node:crypto";
import { readFileSync } from "node:fs";
import { Queue } from "bullmq";
import Fastify from "fastify";
import { Host, OffshootError } from "offshoot";
import { host, IDLE_MS, pool, redis, required } from "./platform.js";

const MOST_PLUGINS = 10;
const KEPT = { age: 24 * 60 * 60 };

const sha256 = (text) => createHash("sha256").update(text).digest();
const tokenHashOf = ({ headers }) => sha256(/^Bearer (.+)/.exec(headers.authorization)?.[1] ?? "");
const refusal = (statusCode, message) => Object.assign(new Error(message), { statusCode });
const text = (pattern) => ({ type: "string", pattern });
const object = (properties, required = []) => ({
  type: "object",
  properties,
  required,
  additionalProperties: false,
});

const operatorHash = sha256(required("OPERATOR_TOKEN"));
await pool.query(readFileSync(new URL("schema.sql", import.meta.url), "utf8"));
const queue = new Queue("jobs", {
  connection: { ...redis, enableOfflineQueue: false },
  defaultJobOptions: {
    attempts: 12,
    backoff: { type: "exponential", delay: 500, jitter: 0.5 },
    removeOnComplete: KEPT,
    removeOnFail: KEPT,
  },
}).on("error", (error) => console.error(`Redis: ${error.message}`));

async function operatorRoutes(app) {
  const params = object({ id: text("^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$") });
  // No `env`, `read` or `write`: those would be this machine's.
  const grants = object({ storage: { type: "boolean" }, net: { type: "array", items: { type: "string" } } });

  app.addHook("onRequest", async (request) => {
    if (!timingSafeEqual(tokenHashOf(request), operatorHash))
      throw refusal(401, "Send the operator's token.");
  });

  app.post("/tenants", async () => {
    const token = randomBytes(32).toString("base64url");
    const { rows } = await pool.query("INSERT INTO tenants (token_hash) VALUES ($1) RETURNING id", [
      sha256(token),
    ]);
    return { id: rows[0].id, token };
  });

  app.put("/tenants/:id/grants", { schema: { params, body: grants } }, async ({ params, body }) => {
    // Opening a host checks the entries' syntax, and starts nothing.
    await Host.open({ settings: { grants: { tenant: body } } }).then(
      (checked) => checked.close(),
      (error) => Promise.reject(refusal(400, error.message)),
    );
    const { rowCount } = await pool.query("UPDATE tenants SET grants = $2 WHERE id = $1", [params.id, body]);
    if (rowCount === 0) throw refusal(404, "There is no such tenant.");
    return body;
  });

  app.delete("/tenants/:id", { schema: { params } }, async ({ params: { id: tenant } }) => {
    await pool.query("DELETE FROM tenants WHERE id = $1", [tenant]);
    await host.deleteStorage({ tenant });
    // Until every worker has closed its plugins, they can store more.
    await queue.add("purge", { tenant }, { delay: 2 * IDLE_MS });
    return {};
  });
}

async function tenantRoutes(app) {
  const params = object({ id: text("^[\\w-]{1,64}$") });
  const files = { type: "object", additionalProperties: { type: "string" } };
  const upload = object({ files, config: { type: "object" } }, ["files"]);
  const job = object({ plugin: text("^[^\\0]{1,200}$"), input: {} }, ["plugin"]);
  const building = new Set();

  app.decorateRequest("tenant", null).addHook("onRequest", async (request) => {
    const { rows } = await pool.query("SELECT id FROM tenants WHERE token_hash = $1", [tokenHashOf(request)]);
    if (rows.length === 0) throw refusal(401, "Send a tenant's token.");
    request.tenant = rows[0].id;
  });

  app.post("/plugins", { schema: { body: upload } }, async ({ tenant, body: { files, config = {} } }) => {
    if (building.has(tenant)) throw refusal(429, "Upload one plugin at a time.");
    building.add(tenant);
    const build = await host.build({ files }, { trial: { config } }).finally(() => building.delete(tenant));
    const { name, version, hash, bytes, permissions, findings } = build;
    const { rowCount } = await pool.query(
      `INSERT INTO plugins SELECT $1::uuid, $2::text, $3, $4, $5
       WHERE (SELECT count(*) FROM plugins WHERE tenant = $1 AND name <> $2) < ${MOST_PLUGINS}
       ON CONFLICT (tenant, name) DO UPDATE SET hash = $3, bytes = $4, config = $5`,
      [tenant, name, hash, bytes, config],
    );
    if (rowCount === 0) throw refusal(409, `A tenant may have ${MOST_PLUGINS} plugins.`);
    // `permissions` is only what the upload asks for. It gets what the operator has granted the tenant.
    return { name, version, hash, permissions, findings };
  });

  // The client names the job, so sending it twice runs it once.
  app.put("/jobs/:id", { schema: { params, body: job } }, async ({ tenant, params: { id }, body }, reply) => {
    await queue.add(
      "run",
      { tenant, id, plugin: body.plugin, input: body.input },
      { jobId: `${tenant}_${id}` },
    );
    return reply.code(202).send({ id });
  });

  app.get("/jobs/:id", { schema: { params } }, async ({ tenant, params: { id } }) => {
    const state = await queue.getJobState(`${tenant}_${id}`);
    const found = await queue.getJob(`${tenant}_${id}`);
    if (!found) throw refusal(404, "There is no such job.");
    return { state, ...(state === "completed" && found.returnvalue) };
  });
}

const app = Fastify({ ajv: { customOptions: { removeAdditional: false, coerceTypes: false } } });
app.setErrorHandler((error, _request, reply) => {
  // A full queue of builds names no plugin.
  const isUploadsFault =
    error instanceof OffshootError && /^ERR_PLUGIN_/.test(error.code) && error.plugin && !error.bystander;
  const status = isUploadsFault ? 422 : (error.statusCode ?? 503);
  if (status < 500) return reply.code(status).send({ error: error.message, findings: error.findings });
  console.error(error);
  return reply.code(503).header("retry-after", "1").send({ error: "Try again later." });
});
app.register(operatorRoutes).register(tenantRoutes);
const address = await app.listen({
  port: Number(process.env.PORT ?? 3000),
  host: process.env.ADDRESS ?? "127.0.0.1",
});
console.log(`Listening on ${address}`);

process.once("SIGTERM", async () => {
  await app.close();
  await Promise.all([queue.close(), host.close(), pool.end()]);
});
