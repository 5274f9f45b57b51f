import { QdrantClient } from "@qdrant/js-client-rest";
import { reply } from "./_reply.js";

export default async function use(server) {
  await reply(server, { body: { result: { collections: [{ name: "one" }] } } });
  return await new QdrantClient({ url: server, checkCompatibility: false }).getCollections();
}
