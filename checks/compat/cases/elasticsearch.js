import { Client } from "@elastic/elasticsearch";
import { reply } from "./_reply.js";

export default async function use(server) {
  // It connects with undici, and so needs tcp.
  await reply(server, {
    headers: { "x-elastic-product": "Elasticsearch" },
    body: { hits: { hits: [{ _id: "1" }] } },
  });
  const client = new Client({ node: server, enableMetaHeader: false });
  return (await client.search({ index: "films", query: { match: { title: "a" } } })).hits;
}
