import { createClient } from "@clickhouse/client";
import { reply } from "./_reply.js";

export default async function use(server) {
  await reply(server, { body: '{"n":1}\n{"n":2}\n' });
  const rows = await createClient({ url: server }).query({ query: "SELECT n FROM t", format: "JSONEachRow" });
  return await rows.json();
}
