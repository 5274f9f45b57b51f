import { Client } from "@opensearch-project/opensearch";
import { reply } from "./_reply.js";

export default async function use(server) {
  await reply(server, { body: { result: "created" } }, { body: { hits: { hits: [{ _id: "1" }] } } });
  const client = new Client({ node: server });
  await client.index({ id: "1", index: "books", body: { title: "One" }, refresh: true });
  return (await client.search({ index: "books", body: { query: { match: { title: "One" } } } })).body;
}
