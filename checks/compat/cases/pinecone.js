import { Pinecone } from "@pinecone-database/pinecone";
import { reply } from "./_reply.js";

export default async function use(server) {
  await reply(server, { body: { indexes: [] } });
  const client = new Pinecone({ apiKey: "key", controllerHostUrl: server });
  return await client.listIndexes();
}
